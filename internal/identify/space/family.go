package space

import (
	"iter"
	"slices"

	"github.com/saltmill/saltmill/internal/identify/reading"
)

// A family is a kind of formula.
type family struct {
	// The outermost call is any of those that are set.
	plain, hmac, pbkdf2 bool
	// A formula has so many salts, counting the pepper.
	fewestSalts, mostSalts int
	// A rare family has only formulas with something rare in them, and any
	// other has none.
	rare bool
	// A narrow family leaves out what multiplies the work and is seldom met: odd
	// readings, the cut forms of SHA-512, a key of two parts, and a separator on
	// one side only of an inner digest.
	narrow bool
	// inner, if set, tells which inner digest each formula has.
	inner *innerKind
	// steps, if set, are what a loop may repeat after the outermost call.
	steps []stepKind
}

// An innerKind is a choice of inner digests.
type innerKind struct {
	digests   []*digest
	spellings []*spelling
	// of, if set, limits the terms that it may be taken of.
	of func(terms []*term) bool
	// keyed makes it an HMAC, under the first of its terms.
	keyed bool
}

func passwordAlone(terms []*term) bool { return len(terms) == 1 && terms[0].role == password }

func (f *family) oddnessOf(d *digest) int {
	if f.pbkdf2 {
		return d.inPBKDF2
	}
	return d.oddness
}

// fits reports whether d could give r's hash.
func (f *family) fits(d *digest, r *reading.Reading) bool {
	const likely = 3
	if f.narrow && (r.Oddness > likely || d.index >= len(usualDigests)) {
		return false
	}
	return f.pbkdf2 || d.Size == len(r.Hash)
}

// calls yields the formulas of a plot, less their loop. It reuses what it yields.
func (f *family) calls(m *machine, p plot) iter.Seq[*call] {
	return func(yield func(*call) bool) {
		c := &call{digest: p.digest}
		if f.inner != nil {
			for order := range p.orders() {
				for parts, g := range f.inner.within(m, order, p.glue, f.narrow) {
					if !f.outermost(c, parts, g, yield) {
						return
					}
				}
			}
			return
		}
		plots := []plot{p}
		if wide, ok := p.widened(); ok {
			plots = append(plots, wide)
		}
		for _, p := range plots {
			for order := range p.orders() {
				if !f.outermost(c, order, p.glue, yield) {
					return
				}
			}
		}
	}
}

// outermost yields c as each call that f makes of the parts, in their order.
func (f *family) outermost(c *call, parts []*term, g *glue, yield func(*call) bool) bool {
	if f.plain {
		c.key, c.message = c.key[:0], g.join(c.message[:0], parts)
		if !yield(c) {
			return false
		}
	}
	// No glue stands between a key and its message, so two parts have no use for
	// one that is not within them.
	if !f.hmac && !f.pbkdf2 || !g.onlyBetween() || len(parts) < 3 && g != noGlue && !slices.ContainsFunc(parts, (*term).holdsGlue) {
		return true
	}
	longestKey := len(parts) - 1
	switch {
	case f.narrow:
		longestKey = min(longestKey, 1)
	case f.pbkdf2 && len(parts) == 1:
		longestKey = 1 // and no salt
	}
	for n := 1; n <= longestKey; n++ {
		if f.pbkdf2 && !slices.ContainsFunc(parts[:n], (*term).holdsPassword) {
			continue
		}
		c.key, c.message = g.join(c.key[:0], parts[:n]), g.join(c.message[:0], parts[n:])
		if !yield(c) {
			return false
		}
	}
	return true
}

// within yields the terms with some neighbours among them replaced by their
// digest, and the glue for what results.
func (k *innerKind) within(m *machine, terms []*term, g *glue, narrow bool) iter.Seq2[[]*term, *glue] {
	return func(yield func([]*term, *glue) bool) {
		t := &term{role: inner, of: new(call)}
		var parts []*term
		var sum []byte
		keyLength := 0
		if k.keyed {
			keyLength = 1
		}
		for from := range terms {
			for to := from + keyLength + 1; to <= len(terms); to++ {
				taken := terms[from:to]
				if k.of != nil && !k.of(taken) {
					continue
				}
				parts = append(append(append(parts[:0], terms[:from]...), t), terms[to:]...)
				for _, glued := range gluings(g, len(taken)-keyLength > 1, len(parts) > 1, narrow) {
					t.of.key, t.of.message = taken[:keyLength], glued.inside.join(t.of.message[:0], taken[keyLength:])
					for _, t.of.digest = range k.digests {
						sum = m.run(sum[:0], t.of)
						for _, s := range k.spellings {
							t.pattern, t.bytes = s.pattern, s.write(t.bytes[:0], sum)
							if !yield(parts, glued.outside) {
								return
							}
						}
					}
				}
			}
		}
	}
}

type gluing struct{ inside, outside *glue }

// gluings returns where g may stand, given which of the inner and the outer
// message have a gap for it.
func gluings(g *glue, inside, outside, narrow bool) []gluing {
	switch {
	case g == noGlue, inside && outside && narrow:
		return []gluing{{g, g}}
	case inside && outside:
		return []gluing{{g, g}, {g, noGlue}, {noGlue, g}}
	case inside:
		return []gluing{{g, noGlue}}
	case outside:
		return []gluing{{noGlue, g}}
	}
	return nil
}

// A stepKind returns calls that a loop may repeat after first.
type stepKind func(first *call, previous *term) []*call

// digestAlone hashes the last result and nothing else.
func digestAlone(first *call, previous *term) []*call {
	return []*call{{digest: first.digest, message: []*term{previous}}}
}

// sameAgain is first itself, with the last result in place of the password.
func sameAgain(first *call, previous *term) []*call {
	if len(first.key)+len(first.message) == 1 {
		return nil // which is digestAlone
	}
	step := &call{first.digest, slices.Clone(first.key), slices.Clone(first.message)}
	for _, terms := range [][]*term{step.key, step.message} {
		if i := slices.IndexFunc(terms, (*term).holdsPassword); i >= 0 {
			terms[i] = previous
		}
	}
	return []*call{step}
}

// underSameKey takes the HMAC of the last result.
func underSameKey(first *call, previous *term) []*call {
	if len(first.message) == 1 && first.message[0].holdsPassword() {
		return nil // which is sameAgain
	}
	return []*call{{first.digest, first.key, []*term{previous}}}
}

// besideInputs hashes the last result before or after the first message, or one
// of its terms.
func besideInputs(first *call, previous *term) (steps []*call) {
	inputs := [][]*term{first.message}
	for i, t := range first.message {
		if len(first.message) > 1 && t.role != literal && !slices.Contains(first.message[:i], t) {
			inputs = append(inputs, first.message[i:i+1])
		}
	}
	for _, input := range inputs {
		steps = append(steps,
			&call{digest: first.digest, message: slices.Concat([]*term{previous}, input)},
			&call{digest: first.digest, message: slices.Concat(input, []*term{previous})})
	}
	return steps
}
