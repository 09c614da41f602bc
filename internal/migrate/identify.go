package migrate

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/bundled"
)

// shortestHash is the length of MD5 in base64. A shorter value that does not
// name its algorithm, as DES does not, may as well be somebody's password.
const shortestHash = 24

// mend repairs a value that has a configured id and yet is not read by it.
func (j *judge) mend(ctx context.Context, f *Finding, value, id, rest string) string {
	rest = trimPadding(rest)
	tidy := j.cfg.Format.Join(id, rest)
	if tidy != value {
		if d, ok := j.reads(ctx, id, rest); ok && d.Strength != core.Plaintext {
			f.Issue = padded
			return tidy
		}
	}
	// LDAP's {MD5}base64 has the same label as Spring's {MD5}hex.
	for _, reader := range j.labelReaders {
		if d, ok := j.reads(ctx, reader, tidy); ok && d.SelfContained && d.Strength != core.Plaintext {
			return j.prefix(f, reader, tidy)
		}
	}
	f.Issue = damaged
	if known := j.unconfigured(ctx, tidy); len(known) == 1 && known[0].SelfContained {
		f.Issue, f.Candidates = notConfigured, listOf(known)
	}
	return ""
}

// identify finds the id for a value that has no configured one, or the reason
// why there is no telling. It never guesses, and never writes an id that is not
// configured, which would take a row from default_for_matches and leave it to
// nobody. The candidates are the ids that could read the value as a hash.
func (j *judge) identify(ctx context.Context, f *Finding, value string, candidates []core.Candidate) string {
	hash := trimPadding(value)
	if j.hasOtherID(ctx, f, hash, candidates) {
		return ""
	}

	// What default_for_matches reads as a hash, it must go on reading.
	fallback, works := j.cfg.DefaultForMatches, f.Verdict != Unknown && f.Verdict != Malformed
	if works && f.Verdict != Plaintext {
		if has(candidates, fallback) || len(candidates) == 0 && !isLockMarker(hash) {
			return j.prefix(f, fallback, value)
		}
		candidates = append(candidates, core.Candidate{ID: fallback}) // it cannot say what it reads
	} else if has(candidates, fallback) {
		return j.prefix(f, fallback, hash)
	}

	if id := j.agreed(candidates); id != "" && hash[0] != '!' {
		return j.prefix(f, id, hash)
	}
	assumed := j.assumedReaders(ctx, hash, candidates)
	switch {
	case len(assumed) == 1:
		return j.prefix(f, assumed[0].ID, hash)
	case hash[0] == '!':
		f.Issue = locked
		return ""
	case len(candidates) == 1 && len(hash) >= shortestHash && !f.Prefixed:
		return j.prefix(f, candidates[0].ID, hash)
	case len(candidates)+len(assumed) > 0:
		if f.Prefixed { // what passed for an id may be a salt
			f.ID, f.Prefixed = "", false
		}
		if len(assumed) > 1 {
			candidates = assumed
		}
		f.Issue, f.Candidates = ambiguous, listOf(candidates)
		return ""
	}
	return j.identifyRest(ctx, f, value)
}

// identifyRest takes the values that no configured id reads as a hash.
func (j *judge) identifyRest(ctx context.Context, f *Finding, value string) string {
	trimmed := trimPadding(value)
	known := j.unconfigured(ctx, trimmed)
	id, _, _ := j.cfg.Format.Split(trimmed)
	switch {
	case len(known) > 0 && (!f.Prefixed || known[0].SelfContained):
		f.Issue, f.Candidates = notConfigured, listOf(known)
	case f.Prefixed:
		f.Issue = unknownID
	case isLockMarker(trimmed):
		f.Issue = locked
	case id != "" || looksHashed(trimmed):
		f.Issue = unrecognised
	// From here on it is plain text, whose spaces are part of the password.
	case f.Verdict == Plaintext:
		return j.prefix(f, j.cfg.DefaultForMatches, value)
	case j.assumedPlain != "":
		return j.prefix(f, j.assumedPlain, value)
	default:
		f.Issue, f.Candidates = maybePlaintext, idList(j.plainID)
	}
	return ""
}

func (j *judge) prefix(f *Finding, id, value string) string {
	f.Issue, f.Candidates = needsPrefix, idList(id)
	return j.cfg.Format.Join(id, value)
}

// hasOtherID reports whether value begins with a well-known or a misspelt id.
// A digest would read that as its salt, and never match again.
func (j *judge) hasOtherID(ctx context.Context, f *Finding, value string, candidates []core.Candidate) bool {
	id, rest, own := j.cfg.Format.Split(value)
	if !own {
		id, rest, _ = core.Format{}.Split(value)
	}
	if id == "" {
		return false
	}
	isLabel := slices.ContainsFunc(candidates, func(c core.Candidate) bool { return c.SelfContained })
	if _, known := bundled.Lookup(id); known && own {
		if isLabel && !slices.ContainsFunc(bundled.Recognize(ctx, rest), func(k bundled.Known) bool { return k.ID == id }) {
			return false
		}
		f.Issue, f.Candidates = notConfigured, idList(id)
		if f.Verdict == Unknown {
			f.ID, f.Prefixed = strings.Clone(id), true
		}
		return true
	}
	if isLabel || len(candidates) == 0 || !slices.ContainsFunc(j.ids, func(other string) bool { return alike(id, other) }) {
		return false
	}
	f.Issue = unknownID
	return true
}

// alike reports whether two ids differ only in letter case, "-" and "_". Unlike
// folding them, it costs next to nothing for each of a million salts.
func alike(a, b string) bool {
	for a != "" || b != "" {
		switch {
		case a != "" && (a[0] == '-' || a[0] == '_'):
			a = a[1:]
		case b != "" && (b[0] == '-' || b[0] == '_'):
			b = b[1:]
		case a == "" || b == "" || a[0]|0x20 != b[0]|0x20:
			return false
		default:
			a, b = a[1:], b[1:]
		}
	}
	return true
}

// agreed returns the id to use if every candidate would give the same answers:
// the id for encode, or else the plainest.
func (j *judge) agreed(candidates []core.Candidate) string {
	if len(candidates) == 0 || slices.ContainsFunc(candidates, func(c core.Candidate) bool {
		return !c.SelfContained || c.Algorithm != candidates[0].Algorithm
	}) {
		return ""
	}
	if has(candidates, j.cfg.IDForEncode) {
		return j.cfg.IDForEncode
	}
	// Spring can read {bcrypt}, and not {crypt}.
	rank := func(c core.Candidate) int {
		if plugin := j.cfg.Encoders[c.ID].Plugin; plugin != "" && strings.HasPrefix(c.Algorithm, plugin) {
			return 0
		}
		return 1
	}
	return slices.MinFunc(candidates, func(a, b core.Candidate) int {
		return cmp.Or(rank(a)-rank(b), len(a.ID)-len(b.ID))
	}).ID
}

// assumedReaders returns the ids of --assume that can read value as a hash.
func (j *judge) assumedReaders(ctx context.Context, value string, candidates []core.Candidate) (readers []core.Candidate) {
	for _, id := range j.assumed {
		ok := has(candidates, id)
		// Someone else's plugin may be unable to describe, and so never a candidate.
		if !ok && !j.isBundled(id) && !isLockMarker(value) {
			d, reads := j.reads(ctx, id, value)
			ok = reads && d.Strength != core.Plaintext
		}
		if ok {
			readers = append(readers, core.Candidate{ID: id})
		}
	}
	return readers
}

// unconfigured returns the well-known formats that would read value, if they
// were configured. Of several that are sure to agree, one is enough.
func (j *judge) unconfigured(ctx context.Context, value string) (found []core.Candidate) {
	for _, k := range bundled.Recognize(ctx, value) {
		if j.configured(k.ID) {
			continue
		}
		if found = append(found, core.Candidate{ID: k.ID, Description: k.Description}); found[0].SelfContained {
			break
		}
	}
	return found
}

func has(candidates []core.Candidate, id string) bool {
	return slices.ContainsFunc(candidates, func(c core.Candidate) bool { return c.ID == id })
}
