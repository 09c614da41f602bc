// Package space is the home-made formulas that are tried on a stored value:
// which there are, in what order they come, and how a hit is written down.
package space

import (
	"bytes"
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/saltmill/saltmill/internal/identify/reading"
	"github.com/saltmill/saltmill/internal/identify/search"
)

// A Field is text that lies beside the value in its row.
type Field struct {
	Name, Text string
	// Oddness is 1 for what is surely a salt, and more for the less likely.
	Oddness int
}

// A Space holds the formulas over one password, row and pepper.
type Space struct {
	value       string
	fields      []Field
	oddestField int
	// These are worked out when the first formula is asked for.
	targets          func() []target
	passwords, salts func() []*term
}

// New returns the formulas that may have made value. The password is not empty,
// and the likeliest fields come first.
func New(value string, password []byte, fields []Field, pepperText string) *Space {
	s := &Space{value: value, fields: fields, oddestField: 1}
	for _, f := range fields {
		s.oddestField = max(s.oddestField, f.Oddness)
	}
	s.passwords = sync.OnceValue(func() []*term { return passwordTerms(password) })
	s.targets = sync.OnceValue(func() (all []target) {
		for _, r := range reading.Of(value) {
			all = append(all, newTarget(r))
		}
		return all
	})
	s.salts = sync.OnceValue(func() []*term {
		all := saltTerms(term{role: pepper, oddness: 1}, pepperText)
		for i, f := range fields {
			// Of fields with the same text, the likeliest stands for all.
			if !slices.ContainsFunc(fields[:i], func(earlier Field) bool { return earlier.Text == f.Text }) {
				all = append(all, saltTerms(term{role: field, field: &fields[i], oddness: f.Oddness}, f.Text)...)
			}
		}
		slices.SortStableFunc(all, byOddness)
		return all
	})
	return s
}

// HoldsHash reports whether any part of the value could be a hash.
func (s *Space) HoldsHash() bool { return len(s.targets()) > 0 }

var (
	rawOrHex = []*spelling{lowerHex, raw}

	anyInner      = &innerKind{digests: usualDigests, spellings: rawOrHex}
	passwordInner = &innerKind{digests: usualDigests, spellings: rawOrHex, of: passwordAlone}
	otherInner    = &innerKind{digests: usualDigests, spellings: rawOrHex, of: func(terms []*term) bool { return !passwordAlone(terms) }}
	spelledInner  = &innerKind{digests: digests, spellings: []*spelling{upperHex, inBase64}}
	cutInner      = &innerKind{digests: digests[len(usualDigests):], spellings: rawOrHex}
	keyedInner    = &innerKind{digests: usualDigests, spellings: rawOrHex, keyed: true}

	keyedSteps = []stepKind{sameAgain, underSameKey, digestAlone}

	// Each depth is a stage of its own, so that every formula is tried with
	// few rounds before the likeliest has had many.
	once         = []int{0}
	loopDepths   = []int{32, 1024, 10_000}
	pbkdf2Depths = []int{1024, 10_000, 100_000, 1_000_000}
)

// lead lets the formulas without a loop end before all else begins, unless the
// row has very many fields.
const lead = 6 * time.Second

// families come in the order in which their answers are preferred. The shares
// follow how often each is met.
var families = []struct {
	title  string
	lead   time.Duration
	share  int
	depths []int
	family family
}{
	{"digests and HMACs", lead, 100, once, family{plain: true, hmac: true}},
	{"digests and HMACs over an inner digest", lead, 100, once, family{plain: true, hmac: true, narrow: true, inner: anyInner}},

	{"inner digests in less likely arrangements", 0, 16, once, family{plain: true, hmac: true, inner: anyInner}},
	{"digests and HMACs with a rarer input", 0, 24, once, family{plain: true, hmac: true, rare: true}},
	{"inner digests with a rarer input", 0, 2, once, family{plain: true, hmac: true, rare: true, inner: anyInner}},
	{"inner digests in upper-case hex or base64", 0, 4, once, family{plain: true, hmac: true, inner: spelledInner}},
	{"inner SHA-512/224 and SHA-512/256", 0, 2, once, family{plain: true, hmac: true, inner: cutInner}},
	{"inner HMACs", 0, 2, once, family{plain: true, hmac: true, inner: keyedInner}},

	{"repeated digests", 0, 48, loopDepths, family{plain: true, steps: []stepKind{digestAlone}}},
	{"repeated HMACs", 0, 20, loopDepths, family{hmac: true, steps: keyedSteps}},
	{"repeated digests that take an input again", 0, 8, loopDepths, family{plain: true, steps: []stepKind{sameAgain, besideInputs}}},
	{"repeated digests over the password's digest", 0, 10, loopDepths, family{plain: true, inner: passwordInner, steps: []stepKind{digestAlone, sameAgain}}},
	{"repeated digests over another inner digest", 0, 4, loopDepths, family{plain: true, inner: otherInner, steps: []stepKind{digestAlone}}},
	{"repeated HMACs over an inner digest", 0, 1, loopDepths, family{hmac: true, inner: anyInner, steps: keyedSteps}},
	{"repeated digests with a rarer input", 0, 1, loopDepths[1:], family{plain: true, rare: true, steps: []stepKind{digestAlone, sameAgain, besideInputs}}},

	{"PBKDF2 with one salt", 0, 28, pbkdf2Depths, family{pbkdf2: true, mostSalts: 1}},
	{"PBKDF2 with two salts", 0, 3, pbkdf2Depths, family{pbkdf2: true, fewestSalts: 2}},
	{"PBKDF2 of the password's digest", 0, 1, pbkdf2Depths, family{pbkdf2: true, mostSalts: 1, inner: passwordInner}},
	{"PBKDF2 with a rarer input", 0, 1, pbkdf2Depths, family{pbkdf2: true, mostSalts: 1, rare: true}},
}

// Stages returns the search of the space, from the cheapest.
func (s *Space) Stages() (stages []search.Stage) {
	// A count that the row holds is so many times likelier than any other.
	const storedShare = 4
	stored := s.storedCounts()
	for _, row := range families {
		f := &row.family
		switch {
		case f.mostSalts > 0:
		case f.rare:
			f.mostSalts = mostSalts
		default:
			f.mostSalts = usualSalts
		}
		depths := row.depths
		if f.pbkdf2 || f.steps != nil {
			depths = slices.Compact(slices.Sorted(slices.Values(slices.Concat(depths, stored))))
		}
		for _, depth := range depths {
			stage := search.Stage{Title: row.title, Rounds: depth, Lead: row.lead, Share: row.share, Tasks: s.tasks(f, depth)}
			if slices.Contains(stored, depth) {
				stage.Share *= storedShare
			}
			stages = append(stages, stage)
		}
	}
	return stages
}

// tasks deals out a plot at a time or, where each takes long, a formula.
func (s *Space) tasks(f *family, depth int) iter.Seq[search.Task] {
	const shallow = 100
	return func(yield func(search.Task) bool) {
		dealer := machines.Get().(*machine)
		defer machines.Put(dealer)
		for p := range s.plots(f) {
			if depth <= shallow {
				if !yield(s.task(f, depth, p, nil)) {
					return
				}
				continue
			}
			for c := range f.calls(dealer, p) {
				if !yield(s.task(f, depth, p, c.clone())) {
					return
				}
			}
		}
	}
}

// task tries one call of a plot, or all of them if only is nil.
func (s *Space) task(f *family, depth int, p plot, only *call) search.Task {
	return func(ctx context.Context, offer func(search.Candidate) bool) (tried int) {
		m := machines.Get().(*machine)
		defer machines.Put(m)
		calls := slices.Values([]*call{only})
		if only == nil {
			calls = f.calls(m, p)
		}
		for c := range calls {
			h, count := f.try(ctx, m, c, p.reading.Hash, depth)
			if tried += count; h != nil && offer(s.write(h, p.reading)) {
				break
			}
		}
		return tried
	}
}

// A hit is a formula that gives the hash.
type hit struct {
	first *call
	// step, if set, follows first so many rounds. Without one, rounds are PBKDF2's.
	step   *call
	rounds int
}

// try returns the formula of f that begins with c and gives want, if there is
// one, and how many it tried.
func (f *family) try(ctx context.Context, m *machine, c *call, want []byte, depth int) (_ *hit, tried int) {
	switch {
	case f.pbkdf2:
		if n := m.pbkdf2(ctx, c, want, depth); n > 0 {
			return &hit{first: c, rounds: n}, 1
		}
		return nil, 1
	case f.steps == nil:
		if m.sum = m.run(m.sum[:0], c); bytes.Equal(m.sum, want) {
			return &hit{first: c}, 1
		}
		return nil, 1
	}
	last := &term{role: previous}
	for _, kind := range f.steps {
		for _, step := range kind(c, last) {
			for _, as := range rawOrHex {
				tried++
				last.pattern = as.pattern
				if n := m.repeat(ctx, c, step, last, as, want, depth); n > 0 {
					return &hit{c, step, n}, tried
				}
			}
		}
	}
	return nil, tried
}
