package judge

import (
	"encoding/json"
	"strings"

	"github.com/saltmill/saltmill/core"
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

// An Issue is what is the matter with a value, apart from its strength.
type Issue string

// What prefix and relabel repair.
const (
	NeedsPrefix Issue = "needs_prefix"
	Padded      Issue = "padded"
	WrongID     Issue = "wrong_id"
)

// What is for a person to settle.
const (
	Ambiguous      Issue = "ambiguous"
	OtherColumns   Issue = "other_columns"
	NeedsJoin      Issue = "needs_join"
	MaybePlaintext Issue = "maybe_plaintext"
	MaybeDigest    Issue = "maybe_digest"
	MaybeLocked    Issue = "maybe_locked"
	NotConfigured  Issue = "not_configured"
	UnknownID      Issue = "unknown_id"
	Unrecognised   Issue = "unrecognised"
	NoVersion      Issue = "no_version"
	Encrypted      Issue = "encrypted"
	Damaged        Issue = "damaged"
	OverLimit      Issue = "over_limit"
)

// What needs nothing done.
const (
	Locked      Issue = "locked"
	NotPassword Issue = "not_a_password"
)

// What stood in the way of a change.
const (
	Unproven      Issue = "unproven"
	TooWide       Issue = "does_not_fit"
	Undecoded     Issue = "not_utf8"
	Unjoinable    Issue = "cannot_join"
	Unencodable   Issue = "cannot_encode"
	Unwrappable   Issue = "cannot_wrap"
	Unrelabelable Issue = "cannot_relabel"
	Stale         Issue = "changed_meanwhile"
)

// A Finding is what like values have in common. No part of a value is in it.
type Finding struct {
	ID       string  `json:"id"`
	Verdict  Verdict `json:"verdict"`
	Prefixed bool    `json:"prefixed"`
	// Proven is set when nothing about the value's format is guessed: it names
	// its own algorithm, its id has a proof, or it holds no password.
	Proven bool `json:"proven"`
	// UnusedSalt is set when the row has a salt, and the id takes none.
	UnusedSalt bool   `json:"unused_salt,omitempty"`
	WrappedID  string `json:"wrapped_id,omitempty"`
	Algorithm  string `json:"algorithm,omitempty"`
	Parameters string `json:"parameters,omitempty"`
	Issue      Issue  `json:"issue,omitempty"`
	// Candidates are the ids that would read the value: for [NeedsPrefix] and
	// [WrongID], the one that was chosen, and for [OtherColumns], the one that
	// would have been.
	Candidates IDList `json:"candidates,omitempty"`
	// Guess is the id that the value has or would get, if it is not Proven.
	Guess string `json:"-"`
}

// Works reports whether the value is a slow hash that its id reads.
func (f *Finding) Works() bool { return f.Verdict == Current || f.Verdict == Outdated }

// Settled reports whether such a row needs nothing more from anyone.
func (f *Finding) Settled() bool {
	if f.Verdict == Weak || f.Verdict == Plaintext {
		return false
	}
	return f.Proven && !f.UnusedSalt && (f.Issue == "" || f.Issue == Locked || f.Issue == NotPassword)
}

// Detached returns f with no string that keeps a batch's text in memory.
func (f Finding) Detached() Finding {
	for _, text := range []*string{&f.ID, &f.WrappedID, &f.Algorithm, &f.Parameters, (*string)(&f.Candidates), &f.Guess} {
		*text = strings.Clone(*text)
	}
	return f
}

// An IDList is ids joined by line ends, which no id holds, so that a Finding
// can be a map key.
type IDList string

// IDs returns the ids.
func (l IDList) IDs() []string {
	return strings.FieldsFunc(string(l), func(r rune) bool { return r == '\n' })
}

// MarshalJSON writes an array.
func (l IDList) MarshalJSON() ([]byte, error) { return json.Marshal(l.IDs()) }

func listOf(candidates []core.Candidate) IDList {
	ids := make([]string, 0, 8)
	for _, c := range candidates {
		ids = append(ids, c.ID)
	}
	return IDList(strings.Join(ids, "\n"))
}
