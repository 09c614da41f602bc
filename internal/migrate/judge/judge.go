// Package judge tells how one row's password is stored, how sure that is, and
// which id it should get.
//
// A value is first read alone (label.go, plaintext.go, digests.go). What it may
// be is then held against the other formats of its shape (rivals.go) and the
// rest of its row (columns.go, layouts.go) and column (census.go). The outcome
// is a [Finding], which holds nothing of the value, and a [Tally] counts those.
package judge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/spelling"
	"github.com/saltmill/saltmill/registry"
)

// WrapID marks a value that [host.Host.Wrap] made.
const WrapID = "wrap@v1"

// A Judge gives findings. It is safe for concurrent use.
type Judge struct {
	Config *registry.Config
	// IDs are the configured ones, sorted.
	IDs []string
	// PlainID is the id to suggest for plain text, if there is one.
	PlainID string
	// Disproven holds the ids that have a proof and did not start, with the cause.
	Disproven map[string]error
	// FindingsOnly is set by a caller that has no use for repaired values.
	FindingsOnly bool
	// Columns is what counts of the rest of a row. [Judge.Survey] sets it.
	Columns Columns

	host    *host.Host
	proven  map[string]bool
	assumed []string
	// assumedPlain is the one of assumed, if any, that reads plain text.
	assumedPlain string
	// labelReaders are the ids that read a value such as {SHA}base64 whole.
	labelReaders []string
	rivals       rivals
}

// New returns a judge that settles ambiguous values with the assumed ids. It
// tries every proof in the configuration.
func New(ctx context.Context, h *host.Host, assumed []string) (*Judge, error) {
	j := &Judge{
		host: h, Config: h.Config(), assumed: slices.Compact(slices.Sorted(slices.Values(assumed))),
		proven: map[string]bool{}, Disproven: map[string]error{},
	}
	j.IDs = slices.Sorted(maps.Keys(j.Config.Encoders))
	for _, id := range j.assumed {
		if err := j.Require("--assume", id); err != nil {
			return nil, err
		}
	}
	for _, id := range j.IDs {
		if len(j.Config.Encoders[id].Proofs) > 0 {
			if err := h.Start(ctx, id); err != nil {
				j.Disproven[id] = err
			} else {
				j.proven[id] = true
			}
		}
		if j.isBundled(id) { // asking another would start its process
			j.probe(ctx, id)
		}
	}
	return j, ctx.Err()
}

// probe learns what kinds of value id reads.
func (j *Judge) probe(ctx context.Context, id string) {
	label, _ := j.reads(ctx, id, "{SHA}"+strings.Repeat("A", 27)+"=")
	readsLabels := label.Strength == core.Weak && label.SelfContained
	plain, _ := j.reads(ctx, id, "plain text")
	switch {
	case readsLabels && plain.Strength == core.Plaintext: // the scheme ldap, which Spring has too
		j.labelReaders = slices.Insert(j.labelReaders, 0, id)
	case readsLabels:
		j.labelReaders = append(j.labelReaders, id)
	case plain.Strength == core.Plaintext:
		if plain.Parameters == "" {
			j.PlainID = id
		}
		if slices.Contains(j.assumed, id) {
			j.assumedPlain = id
		}
	}
}

// Require fails if the id that was given with flag is not configured.
func (j *Judge) Require(flag, id string) error {
	if j.Configured(id) {
		return nil
	}
	return fmt.Errorf("%s %q is not a configured id%s", flag, id, spelling.Suggest(id, j.IDs))
}

// Configured reports whether id is one of [Judge.IDs].
func (j *Judge) Configured(id string) bool {
	_, found := slices.BinarySearch(j.IDs, id)
	return found
}

func (j *Judge) isBundled(id string) bool {
	e := j.Config.Encoders[id]
	return e.Path == "" && e.Plugin != "jvm"
}

// reads reports whether value would be sound with id in front of it.
func (j *Judge) reads(ctx context.Context, id, value string) (core.Description, bool) {
	in, err := j.host.Inspect(ctx, j.Config.Format.Join(id, value))
	return in.Description, err == nil
}

// Assess returns the finding of a row, and what prefix would make of it, if
// anything. An error is no fault of the row's, such as a plugin that is down.
func (j *Judge) Assess(ctx context.Context, row *table.Row) (f Finding, repaired string, err error) {
	value, trimmed := row.Value, TrimPadding(row.Value)
	switch {
	case j.Columns.kindOf(row) == otherCredential:
		return Finding{Verdict: Empty, Issue: NotPassword, Proven: true}, "", nil
	case trimmed == "":
		return Finding{Verdict: Empty, Proven: true}, "", nil
	}
	in, err := j.host.Inspect(ctx, value)
	if err != nil && !BlamesValue(err) {
		if err = Patiently(ctx, func() (err error) { in, err = j.host.Inspect(ctx, value); return err }); err != nil && !BlamesValue(err) {
			return f, "", err
		}
	}
	f = Finding{
		ID: in.ID, Verdict: verdictOf(&in, err), Prefixed: in.Prefixed, WrappedID: in.WrappedID,
		Algorithm: in.Algorithm, Parameters: in.Parameters,
	}
	id, rest, _ := j.Config.Format.Split(trimmed)
	switch {
	case err == nil && in.Prefixed:
		repaired = j.examine(ctx, &f, &in, row, rest)
	case errors.Is(err, core.ErrLimit):
		f.Issue = OverLimit
	case id == WrapID && f.Verdict == Unknown && in.Prefixed:
		f.Issue = UnknownID
	case id == WrapID || j.Configured(id):
		repaired = j.mend(ctx, &f, value, id, rest)
	default:
		if repaired = j.label(ctx, &f, value, in.LooksLike); j.Columns.matter() {
			repaired = j.weigh(ctx, &f, row, repaired)
		}
	}
	// So long a value may be within the limit only until it has a prefix.
	if len(repaired) > j.Config.Limits.PasswordBytes {
		if _, err := j.host.Inspect(ctx, repaired); errors.Is(err, core.ErrLimit) {
			f.Issue, repaired = OverLimit, ""
		}
	}
	return f, repaired, nil
}

// examine takes a value that its own id reads, and asks how sure that id is.
// A label is no evidence, since prefix may have guessed it.
func (j *Judge) examine(ctx context.Context, f *Finding, in *core.Inspection, row *table.Row, rest string) (repaired string) {
	switch {
	case rest == "":
		f.Verdict, f.Proven = Empty, true
	case f.Verdict == Plaintext && in.Parameters == "": // else it is prepared, and not its own password
		if f.Proven = !LooksHashed(rest); !f.Proven {
			f.Guess = f.ID // which no proof settles
		}
	case in.WrappedID != "":
		if j.rest(f, in.WrappedID, j.evidentInside(in)); f.Proven {
			j.rest(f, in.ID, in.SelfContained)
		}
		_, recipe, _ := strings.Cut(rest, "$")
		f.UnusedSalt = j.Columns.hasSalt(row) && (strings.HasPrefix(recipe, "$") || isUnsalted(in.Wrapped))
	case lacksVersion(rest) && !readsAsFirstVersion(in.Description):
		return j.mendVersion(ctx, f, rest)
	default:
		j.rest(f, in.ID, in.SelfContained)
		f.UnusedSalt = j.Columns.hasSalt(row) && isUnsalted(in.Description)
	}
	return ""
}

// rest records that the reading of a value rests on id.
func (j *Judge) rest(f *Finding, id string, selfEvident bool) {
	if f.Proven, f.Guess = selfEvident || j.proven[id], ""; !f.Proven {
		f.Guess = id
	}
}

// selfNaming are the schemes whose values say how they were made, DES crypt and
// Django's bare MD5 apart. A recipe says so whether or not its value did.
var selfNaming = []string{"", "aspnet", "crypt", "django", "keycloak", "ldap", "mysql", "passlib", "phpass", "shiro", "werkzeug"}

// evidentInside reports whether the old hash in a wrapped value named its own algorithm.
func (j *Judge) evidentInside(in *core.Inspection) bool {
	if !in.Wrapped.SelfContained || in.Wrapped.Algorithm == "descrypt" {
		return false
	}
	scheme := j.Config.Encoders[in.WrappedID].Options["scheme"]
	return slices.Contains(selfNaming, scheme) && (scheme != "django" || !isUnsalted(in.Wrapped))
}

func isUnsalted(d core.Description) bool { return strings.HasSuffix(d.Parameters, "salt=0") }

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

// TrimPadding removes what a fixed-width column or a text file adds.
func TrimPadding(value string) string {
	if value != "" && value[0] > ' ' && value[len(value)-1] > ' ' {
		return value
	}
	return strings.Trim(value, " \t\r\n\x00")
}
