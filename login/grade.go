package login

import (
	"context"
	"errors"
	"fmt"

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

// keepsStrength returns nil unless fresh would give up the old value's protection.
func keepsStrength(ctx context.Context, encoder core.Encoder, old core.Description, fresh string) error {
	next, err := describe(ctx, encoder, fresh)
	if err != nil {
		return fmt.Errorf("grading the new value: %w", err)
	}
	if grade.GivesUp(old, next) {
		return withheld(fmt.Sprintf("the new value would be %s, and the old one is better: choose a stronger id_for_encode", next.Strength))
	}
	return nil
}
