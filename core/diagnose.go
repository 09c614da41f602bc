package core

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// seeIdentify is the advice where no repair has been seen to work.
const seeIdentify = "saltmill identify finds its format from one known password"

// unknownID explains a value that no encoder takes.
func (d *Delegating) unknownID(encoded string, looksLike []Candidate) error {
	return &unknownIDError{func() string { return d.explainUnknown(encoded, looksLike) }}
}

// An unknownIDError words its message on demand: an audit meets millions of
// them and reads none. The closure also keeps the value out of a %#v.
type unknownIDError struct{ explain func() string }

func (e *unknownIDError) Error() string { return ErrUnknownID.Error() + ": " + e.explain() }
func (e *unknownIDError) Unwrap() error { return ErrUnknownID }

func (d *Delegating) explainUnknown(encoded string, looksLike []Candidate) string {
	// The call has returned, and only encoders in this process are asked.
	ctx := context.Background()
	s := d.examine(encoded, "")
	if repair := s.repairPrefix(ctx); repair != "" {
		return repair
	}
	problem := d.unknownProblem(encoded)
	if other := s.otherID(ctx, looksLike); other != "" {
		return problem + ", but " + other
	}
	if known := d.sameButForCase(s.id); known != "" && known != s.id && !s.mayAsk(known) {
		problem += fmt.Sprintf(" (ids are case-sensitive, and %s is)", s.prefix(known))
	}
	if !s.hasID && mayBePassword(encoded) && s.reads(ctx, "noop", encoded) {
		return fmt.Sprintf("%s: put one in front of it (%s for plain text), or set default_for_matches; if it is a hash, %s", problem, s.prefix("noop"), seeIdentify)
	}
	if s.hasID {
		return problem + ": if that id is yours, configure it; if not, " + seeIdentify
	}
	return problem + ": " + seeIdentify + ", and the id to put in front of it or to set as default_for_matches"
}

func (d *Delegating) unknownProblem(encoded string) string {
	f := d.cfg.Format
	switch id, _, hasID := f.Split(encoded); {
	case d.showableID(encoded) != "":
		return fmt.Sprintf("the stored value begins with %s, which is not configured", f.Join(id, ""))
	case hasID && id == "":
		return "the stored value's id is empty"
	case hasID:
		return "the stored value's id is not configured"
	case f.Prefix != "" && strings.HasPrefix(encoded, f.Prefix):
		return fmt.Sprintf("the stored value begins with %q, and no %q closes the id", f.Prefix, f.Suffix)
	}
	return fmt.Sprintf("the stored value has no %s prefix", f.Join("id", ""))
}

// mayBePassword is false for a value so like a hash that calling it plain text
// would make the hash a password.
func mayBePassword(value string) bool {
	const shortestHash = 24
	value = trimPadding(value)
	return len(value) < shortestHash || strings.Contains(value, " ")
}

// diagnose adds to an encoder's error what only the delegating encoder can
// see: the usual accidents that befall a value in a table.
func (d *Delegating) diagnose(ctx context.Context, r route, err error) error {
	if errors.Is(err, ErrMalformed) {
		err = d.explainMalformed(ctx, r, err)
	}
	if !r.prefixed {
		return fmt.Errorf("default_for_matches %w", d.blame(r.id, err))
	}
	return d.blame(r.id, err)
}

func (d *Delegating) explainMalformed(ctx context.Context, r route, err error) error {
	if r.value == "" {
		return fmt.Errorf("%w: nothing follows the id, so it was cut short", ErrMalformed)
	}
	encoded := r.value
	if r.prefixed {
		encoded = d.cfg.Format.Join(r.id, r.value)
	}
	s := d.examine(encoded, r.id)
	if !r.prefixed && s.padded && s.reads(ctx, r.id, trimPadding(encoded)) {
		return fmt.Errorf("%w: %s", ErrMalformed, trimIt)
	}
	if repair := s.repairPrefix(ctx); repair != "" {
		return fmt.Errorf("%w: %s", ErrMalformed, repair)
	}
	if other := s.otherID(ctx, d.localLookalikes(ctx, encoded)); other != "" {
		return fmt.Errorf("%w; %s", err, other)
	}
	if s.padded {
		err = fmt.Errorf("%w; it is also padded with white space", err)
	}
	return fmt.Errorf("%w; if it is whole, %s", err, seeIdentify)
}

// prefixedTwice reports whether r is a sound hash behind a repeated id.
func (d *Delegating) prefixedTwice(ctx context.Context, r route) bool {
	id, rest, ok := d.cfg.Format.Split(r.value)
	if !ok || id != r.id {
		return false
	}
	description, err := describe(ctx, r.encoder, rest)
	return err == nil && description.Strength != Plaintext
}
