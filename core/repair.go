package core

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// A stray is a value that cannot be read as it stands. Its methods word repairs,
// and name only those whose result an encoder has been seen to read.
type stray struct {
	d *Delegating
	// own is the id whose encoder has been shown the value already, if any has.
	own string
	// id and rest are its parts, without padding.
	id, rest      string
	hasID, padded bool
	// labelled is set if id is surely a name, and not the start of a password.
	labelled bool
}

const trimIt = "it is padded with white space, as a CHAR column or a line end leaves it: trim it, and store it as VARCHAR"

func (d *Delegating) examine(encoded, own string) *stray {
	s := &stray{d: d, own: own}
	trimmed := trimPadding(encoded)
	id, rest, hasID := d.cfg.Format.Split(trimmed)
	if hasID {
		s.id, s.rest, s.hasID, s.labelled = id, trimPadding(rest), true, d.showableID(trimmed) != ""
	}
	s.padded = trimmed != encoded || hasID && s.rest != rest
	return s
}

func (s *stray) prefix(id string) string { return s.d.cfg.Format.Join(id, "") }

// mayAsk reports whether id's encoder can tell if it reads a value, and may be shown this one.
func (s *stray) mayAsk(id string) bool {
	return slices.ContainsFunc(s.d.readers, func(r reader) bool { return r.id == id && (!r.remote || id == s.own) })
}

func (s *stray) reads(ctx context.Context, id, value string) bool {
	if value == "" || !s.mayAsk(id) {
		return false
	}
	r := route{id, s.d.cfg.Encoders[id], value, true}
	_, err := describe(ctx, r.encoder, value)
	return err == nil && !s.d.prefixedTwice(ctx, r)
}

// repairPrefix words a repair that keeps an id which the value has, or returns "".
func (s *stray) repairPrefix(ctx context.Context) string {
	if !s.hasID {
		return ""
	}
	second, inner, hasSecond := s.d.cfg.Format.Split(s.rest)
	switch known := s.d.sameButForCase(s.id); {
	case s.padded && s.id != s.own && s.reads(ctx, s.id, s.rest):
		return fmt.Sprintf("the stored value has white space before its %s: trim it", s.prefix(s.id))
	case s.padded && s.reads(ctx, s.id, s.rest):
		return trimIt
	case hasSecond && second == s.id && s.reads(ctx, s.id, inner):
		return "it has its prefix twice: " + s.trimAnd() + "remove one"
	case s.d.cfg.Encoders[s.id] == nil && s.reads(ctx, known, s.rest):
		return fmt.Sprintf("the stored value begins with %s, and ids are case-sensitive: %schange it to %s, or configure both",
			s.prefix(s.id), s.trimAnd(), s.prefix(known))
	case hasSecond && s.id == s.own && s.reads(ctx, second, inner):
		return fmt.Sprintf("it has a second prefix, %s, which reads it: %sremove the first", s.prefix(second), s.trimAnd())
	}
	return ""
}

func (s *stray) trimAnd() string {
	if s.padded {
		return "trim it, and "
	}
	return ""
}

// otherID words a repair with another id, or returns "". The encoders in whole
// read the value with all that it has in front.
//
// A label such as {SHA256} may be part of a format, stand in place of our id, or
// be Spring's salt. Any label passes for a salt, so that reading comes last.
func (s *stray) otherID(ctx context.Context, whole []Candidate) string {
	if !s.labelled {
		return s.inFront(whole)
	}
	rest := s.d.localLookalikes(ctx, s.rest)
	takesForSalt := func(c Candidate) bool {
		return !c.SelfContained && slices.ContainsFunc(rest, func(other Candidate) bool { return other.ID == c.ID })
	}
	front := slices.DeleteFunc(slices.Clone(whole), takesForSalt)
	if len(front) > 0 || len(rest) == 0 {
		return s.inFront(front)
	}
	advice := fmt.Sprintf("what follows the prefix looks like %s: if the prefix is wrong, %schange it to that", s.list(rest), s.trimAnd())
	if len(whole) > 0 && s.d.sameButForCase(s.id) == "" {
		advice += fmt.Sprintf("; if it is a salt, %sput %s in front of it", s.trimAnd(), s.list(whole))
	}
	return advice + unlessEvident(rest)
}

func (s *stray) inFront(candidates []Candidate) string {
	if len(candidates) == 0 {
		return ""
	}
	advice := fmt.Sprintf("it looks like %s: %sput %s in front of it", algorithms(candidates), s.trimAnd(), s.list(candidates))
	switch {
	case s.d.cfg.Encoders[s.id] != nil || s.own != "":
		// The default would not be asked, or is taken.
	case len(candidates) == 1:
		advice += fmt.Sprintf(", or set default_for_matches = %q", candidates[0].ID)
	default:
		advice += ", or set default_for_matches to that id"
	}
	return advice + unlessEvident(candidates)
}

// unlessEvident warns that values of one form may still be made in many ways.
func unlessEvident(candidates []Candidate) string {
	if slices.ContainsFunc(candidates, func(c Candidate) bool { return !c.SelfContained }) {
		return "; other hashes look the same, so first let saltmill identify check one known password"
	}
	return ""
}

func algorithms(candidates []Candidate) string {
	var names []string
	for _, c := range candidates {
		if !slices.Contains(names, c.Algorithm) {
			names = append(names, c.Algorithm)
		}
	}
	return strings.Join(names, " or ")
}

func (s *stray) list(candidates []Candidate) string {
	names := make([]string, len(candidates))
	for i, c := range candidates {
		names[i] = s.prefix(c.ID)
	}
	return strings.Join(names, " or ")
}
