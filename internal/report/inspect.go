// Package report holds the answers that the command line and the HTTP service
// give in the same JSON.
package report

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/bundled"
)

// An Inspection tells what a stored value is. It holds no part of the value.
type Inspection struct {
	// ID is the configured id that reads the value, or empty if none does.
	ID string `json:"id"`
	// Prefixed is false unless the value carries ID.
	Prefixed  bool   `json:"prefixed"`
	WrappedID string `json:"wrapped_id,omitempty"`
	Hash
	NeedsUpgrade bool `json:"needs_upgrade"`
	// LooksLike lists what a value without a configured id could be.
	LooksLike []Candidate `json:"looks_like,omitempty"`
	// Problem is the error that verifying the value would give.
	Problem string `json:"problem,omitempty"`
}

// A Hash tells how a value was made.
type Hash struct {
	Algorithm string `json:"algorithm,omitempty"`
	// Parameters holds numbers and strings. Summary is the same as one line.
	Parameters map[string]any `json:"parameters,omitempty"`
	Summary    string         `json:"-"`
	Strength   core.Strength  `json:"strength,omitempty"`
}

// A Candidate is one thing that a value could be.
type Candidate struct {
	ID string `json:"id"`
	Hash
	Configured bool `json:"configured"`
	// TOML adds the id to the configuration, if it is not there.
	TOML string `json:"toml,omitempty"`
}

// Inspect describes encoded. A value that no configured id reads is an error
// only if it looks like nothing that is known.
func Inspect(ctx context.Context, h *host.Host, encoded string) (Inspection, error) {
	in, err := h.Inspect(ctx, encoded)
	if err == nil {
		out := Inspection{ID: in.ID, Prefixed: in.Prefixed, WrappedID: in.WrappedID, Hash: hashOf(in.Description), NeedsUpgrade: in.NeedsUpgrade}
		if !in.Prefixed {
			out.LooksLike = candidates(ctx, h, encoded, in.LooksLike)
		}
		return out, nil
	}

	refusedByDefault := !in.Prefixed && errors.Is(err, core.ErrMalformed)
	if !refusedByDefault && !errors.Is(err, core.ErrUnknownID) {
		return Inspection{}, err
	}
	found := candidates(ctx, h, encoded, in.LooksLike)
	if _, rest, ok := h.Config().Format.Split(encoded); ok && len(found) == 0 {
		found = candidates(ctx, h, rest, nil)
	}
	if len(found) == 0 {
		return Inspection{}, err
	}
	return Inspection{NeedsUpgrade: true, LooksLike: found, Problem: err.Error()}, nil
}

// candidates lists the configured readers of value, then the well-known ones.
func candidates(ctx context.Context, h *host.Host, value string, configured []core.Candidate) []Candidate {
	var all []Candidate
	for _, c := range configured {
		all = append(all, Candidate{ID: c.ID, Hash: hashOf(c.Description), Configured: true})
	}
	for _, k := range bundled.Recognize(ctx, strings.TrimSpace(value)) {
		// A second reader of a value that names its own algorithm is no news.
		same := func(c Candidate) bool { return c.ID == k.ID || k.SelfContained && c.Algorithm == k.Algorithm }
		if slices.ContainsFunc(all, same) {
			continue
		}
		c := Candidate{ID: k.ID, Hash: hashOf(k.Description)}
		if _, c.Configured = h.Config().Encoders[k.ID]; !c.Configured {
			c.TOML = k.TOML()
		}
		all = append(all, c)
	}
	return all
}

func hashOf(d core.Description) Hash {
	hash := Hash{Algorithm: d.Algorithm, Summary: d.Parameters, Strength: d.Strength, Parameters: map[string]any{}}
	for pair := range strings.FieldsFuncSeq(d.Parameters, func(r rune) bool { return r == ',' }) {
		name, value, _ := strings.Cut(pair, "=")
		if n, err := strconv.ParseInt(value, 10, 64); err == nil {
			hash.Parameters[name] = n
		} else {
			hash.Parameters[name] = value
		}
	}
	return hash
}
