package login

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/grade"
)

// describe returns what encoder can say of a value, which may be nothing.
func describe(ctx context.Context, encoder core.Encoder, encoded string) (core.Description, error) {
	describer, ok := encoder.(core.Describer)
	if !ok {
		return core.Description{}, nil
	}
	description, err := describer.Describe(ctx, encoded)
	if errors.Is(err, core.ErrUnsupported) {
		return core.Description{}, nil
	}
	return description, err
}

// strength is d's, unless that is unrated and value plainly ends in the password:
// alone, or behind an id.
func (r *reading) strength(d core.Description, value string) core.Strength {
	head := len(value) - len(r.password)
	if d.Strength != core.Unrated || head < 0 || subtle.ConstantTimeCompare([]byte(value[head:]), r.password) == 0 {
		return d.Strength
	}
	if last, _ := utf8.DecodeLastRuneInString(value[:head]); unicode.IsLetter(last) || unicode.IsDigit(last) {
		return d.Strength // the end of a hash, by chance
	}
	return core.Plaintext
}

// keepsStrength returns nil unless fresh would give up the old value's protection.
func (r *reading) keepsStrength(old core.Description, fresh string) error {
	next, err := describe(r.ctx, r.encoder, fresh)
	if err != nil {
		return fmt.Errorf("grading the new value: %w", err)
	}
	old.Strength, next.Strength = r.strength(old, r.encoded), r.strength(next, fresh)
	if grade.GivesUp(old, next) {
		return withheld(fmt.Sprintf("the new value would be %s, and the old one is better: choose a stronger id_for_encode", next.Strength))
	}
	return nil
}
