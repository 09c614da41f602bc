package core

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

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
	f := d.cfg.Format
	id, _, hasID := f.Split(encoded)
	if known := d.sameButForCase(id); known != "" {
		return fmt.Sprintf("the stored value begins with %s, and ids are case-sensitive: change it to %s, or configure both",
			f.Join(id, ""), f.Join(known, ""))
	}
	if id, _, ok := f.Split(trimPadding(encoded)); ok && d.cfg.Encoders[id] != nil {
		return fmt.Sprintf("the stored value has white space before its %s: remove that padding", f.Join(id, ""))
	}

	problem := fmt.Sprintf("the stored value has no %s prefix", f.Join("id", ""))
	if len(looksLike) > 0 {
		if hasID {
			problem += " that is configured"
		}
		return problem + ", but " + d.suggest(looksLike)
	}
	remedy := "add the prefix of the encoder that wrote it"
	switch shown := d.showableID(encoded); {
	case shown != "":
		problem = fmt.Sprintf("the stored value begins with %s, which is not configured", f.Join(shown, ""))
		remedy = "add an encoder with that id, correct the prefix"
	case hasID && id == "":
		problem = "the stored value's id is empty"
	case hasID:
		problem = "the stored value's id is not configured"
		remedy = "add an encoder with that id, correct the prefix"
	case f.Prefix != "" && strings.HasPrefix(encoded, f.Prefix):
		problem = fmt.Sprintf("the stored value begins with %q, but no %q closes the id", f.Prefix, f.Suffix)
		remedy = "correct the prefix"
	default:
		problem += " and looks like none of the configured hashes"
		if d.cfg.Encoders["noop"] != nil {
			remedy += fmt.Sprintf(" (%s for plain text)", f.Join("noop", ""))
		}
	}
	return problem + ": " + remedy + ", or set default_for_matches"
}

// suggest gives both remedies for a value that one of candidates wrote.
func (d *Delegating) suggest(candidates []Candidate) string {
	if len(candidates) == 1 {
		c := candidates[0]
		return fmt.Sprintf("it looks like %s: put %s in front of it, or set default_for_matches = %q",
			c.Algorithm, d.cfg.Format.Join(c.ID, ""), c.ID)
	}
	return fmt.Sprintf("it looks like %s: put the right one of those prefixes in front of it, or set default_for_matches to that id",
		d.list(candidates))
}

func (d *Delegating) list(candidates []Candidate) string {
	names := make([]string, len(candidates))
	for i, c := range candidates {
		names[i] = d.cfg.Format.Join(c.ID, "")
	}
	return strings.Join(names, " or ")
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
	if id, _, ok := d.cfg.Format.Split(r.value); ok && id == r.id {
		return fmt.Errorf("%w: it has its prefix twice: remove one", ErrMalformed)
	}
	if trimmed := trimPadding(r.value); trimmed != r.value {
		if _, err := describe(ctx, r.encoder, trimmed); !errors.Is(err, ErrMalformed) {
			return fmt.Errorf("%w: it is padded with white space, as a CHAR column or a line end leaves it: trim it, and store it as VARCHAR", ErrMalformed)
		}
	}
	if id, _, ok := d.cfg.Format.Split(r.value); ok && d.cfg.Encoders[id] != nil {
		return fmt.Errorf("%w: it has a second prefix, %s: remove the wrong one", ErrMalformed, d.cfg.Format.Join(id, ""))
	}
	if others := d.localLookalikes(ctx, r.value); len(others) > 0 {
		return fmt.Errorf("%w; or its id is wrong, for it looks like %s", err, d.list(others))
	}
	return err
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
