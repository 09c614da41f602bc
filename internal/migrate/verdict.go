package migrate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/text/spelling"
	"github.com/saltmill/saltmill/registry"
)

// A Verdict is how a stored value stands under the present configuration.
type Verdict string

// The verdicts. docs/migration.md explains them.
const (
	Current   Verdict = "current"
	Outdated  Verdict = "outdated"
	Weak      Verdict = "weak"
	Plaintext Verdict = "plaintext"
	Malformed Verdict = "malformed"
	Unknown   Verdict = "unknown"
	Empty     Verdict = "empty"
)

// Verdicts returns the verdicts in the order of a report.
func Verdicts() []Verdict {
	return []Verdict{Current, Outdated, Weak, Plaintext, Malformed, Unknown, Empty}
}

// An issue is what is the matter with a value, apart from its strength.
type issue string

const (
	// What prefix repairs.
	needsPrefix issue = "needs_prefix"
	padded      issue = "padded"

	// What is for a person to settle.
	ambiguous      issue = "ambiguous"
	maybePlaintext issue = "maybe_plaintext"
	notConfigured  issue = "not_configured"
	unknownID      issue = "unknown_id"
	unrecognised   issue = "unrecognised"
	locked         issue = "locked"
	damaged        issue = "damaged"
	overLimit      issue = "over_limit"

	// What stood in the way of a change.
	tooWide     issue = "does_not_fit"
	undecoded   issue = "not_utf8"
	unencodable issue = "cannot_encode"
	unwrappable issue = "cannot_wrap"
	stale       issue = "changed_meanwhile"
)

// A Finding is what like values have in common. No part of a value is in it.
type Finding struct {
	ID         string  `json:"id"`
	Verdict    Verdict `json:"verdict"`
	Prefixed   bool    `json:"prefixed"`
	WrappedID  string  `json:"wrapped_id,omitempty"`
	Algorithm  string  `json:"algorithm,omitempty"`
	Parameters string  `json:"parameters,omitempty"`
	Issue      issue   `json:"issue,omitempty"`
	// Candidates are the ids that would read the value: for needsPrefix, the
	// one that was chosen.
	Candidates idList `json:"candidates,omitempty"`
}

// An idList is ids joined by line ends, which no id holds, so that a Finding
// can be a map key.
type idList string

func (l idList) ids() []string {
	return strings.FieldsFunc(string(l), func(r rune) bool { return r == '\n' })
}

func (l idList) MarshalJSON() ([]byte, error) { return json.Marshal(l.ids()) }

func listOf(candidates []core.Candidate) idList {
	ids := make([]string, 0, 8)
	for _, c := range candidates {
		ids = append(ids, c.ID)
	}
	return idList(strings.Join(ids, "\n"))
}

// wrapID marks a value that [host.Host.Wrap] made.
const wrapID = "wrap@v1"

// A judge gives findings. It is safe for concurrent use.
type judge struct {
	host *host.Host
	cfg  *registry.Config
	ids  []string

	assumed []string
	// assumedPlain is the one of assumed, if any, that reads plain text.
	assumedPlain string
	// plainID is the id to suggest for plain text.
	plainID string
	// labelReaders are the ids that read a value such as {SHA}base64 whole.
	labelReaders []string
}

func newJudge(ctx context.Context, h *host.Host, assumed []string) (*judge, error) {
	j := &judge{host: h, cfg: h.Config(), assumed: slices.Compact(slices.Sorted(slices.Values(assumed)))}
	j.ids = slices.Sorted(maps.Keys(j.cfg.Encoders))
	for _, id := range j.assumed {
		if !j.configured(id) {
			return nil, fmt.Errorf("--assume %q is not a configured id%s", id, spelling.Suggest(id, j.ids))
		}
	}
	for _, id := range j.ids {
		if !j.isBundled(id) {
			continue // asking would start its process
		}
		label, _ := j.reads(ctx, id, "{SHA}"+strings.Repeat("A", 27)+"=")
		readsLabels := label.Strength == core.Weak && label.SelfContained
		if readsLabels {
			j.labelReaders = append(j.labelReaders, id)
		}
		if plain, _ := j.reads(ctx, id, "plain text"); plain.Strength == core.Plaintext && !readsLabels {
			j.plainID = id
			if slices.Contains(j.assumed, id) {
				j.assumedPlain = id
			}
		}
	}
	return j, ctx.Err()
}

func (j *judge) configured(id string) bool {
	_, found := slices.BinarySearch(j.ids, id)
	return found
}

func (j *judge) isBundled(id string) bool { return j.cfg.Encoders[id].Path == "" }

// reads reports whether value would be sound with id in front of it.
func (j *judge) reads(ctx context.Context, id, value string) (core.Description, bool) {
	in, err := j.host.Inspect(ctx, j.cfg.Format.Join(id, value))
	return in.Description, err == nil
}

// assess returns the finding of value, and what prefix would make of it, if
// anything. An error is no fault of the value's, such as a plugin that is down.
func (j *judge) assess(ctx context.Context, value string) (f Finding, repaired string, err error) {
	trimmed := trimPadding(value)
	if trimmed == "" {
		return Finding{Verdict: Empty}, "", nil
	}
	var in core.Inspection
	if err = patiently(ctx, func() (err error) { in, err = j.host.Inspect(ctx, value); return err }); err != nil && !blamesValue(err) {
		return f, "", err
	}
	f = Finding{
		ID: in.ID, Verdict: verdictOf(&in, err), Prefixed: in.Prefixed, WrappedID: in.WrappedID,
		Algorithm: in.Algorithm, Parameters: in.Parameters,
	}
	id, rest, _ := j.cfg.Format.Split(trimmed)
	switch {
	case err == nil && in.Prefixed:
		if rest == "" {
			f.Verdict = Empty
		}
	case errors.Is(err, core.ErrLimit):
		f.Issue = overLimit
	case id == wrapID && f.Verdict == Unknown && in.Prefixed:
		f.Issue = unknownID
	case id == wrapID || j.configured(id):
		repaired = j.mend(ctx, &f, value, id, rest)
	default:
		repaired = j.identify(ctx, &f, value, in.LooksLike)
	}
	// So long a value may be within the limit only until it has a prefix.
	if len(repaired) > j.cfg.Limits.PasswordBytes {
		if _, err := j.host.Inspect(ctx, repaired); errors.Is(err, core.ErrLimit) {
			f.Issue, repaired = overLimit, ""
		}
	}
	return f, repaired, nil
}

func verdictOf(in *core.Inspection, err error) Verdict {
	switch {
	case errors.Is(err, core.ErrUnknownID):
		return Unknown
	case err != nil:
		return Malformed
	case in.WrappedID != "":
		return Outdated
	case in.Strength == core.Plaintext:
		return Plaintext
	case in.Strength == core.Weak:
		return Weak
	case in.NeedsUpgrade:
		return Outdated
	}
	return Current
}

// blamesValue reports whether err would come again for the same value.
func blamesValue(err error) bool {
	switch core.Code(err) {
	case "", "overloaded", "unavailable":
		return false
	}
	return true
}

// trimPadding removes what a fixed-width column or a text file adds.
func trimPadding(value string) string {
	if value != "" && value[0] > ' ' && value[len(value)-1] > ' ' {
		return value
	}
	return strings.Trim(value, " \t\r\n\x00")
}
