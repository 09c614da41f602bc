package space

import (
	"bytes"
	"iter"
	"slices"

	"github.com/saltmill/saltmill/internal/identify/reading"
)

const (
	// A formula has usualSalts at most besides the password; a rare one has
	// the pepper as well.
	usualSalts, mostSalts = 2, 3
	// oddestForm bounds what a salt's form adds to its oddness.
	oddestForm = 4
	// A reading's oddness counts so many times, as most values have one reading
	// that is far likelier than all others.
	readingWeight = 2
)

// A plot is what a few thousand formulas at most have in common: all but the
// order of their terms and their inner digest.
type plot struct {
	reading *reading.Reading
	salts   []*term
	style
}

// A style is the part of a plot that does not depend on the value or the row.
type style struct {
	digest   *digest
	password *term
	glue     *glue
}

// saltTerms returns the ways in which text may go into a formula.
func saltTerms(of term, text string) (all []*term) {
	for _, codec := range []reading.Codec{reading.Plain, reading.Hex, reading.Base64} {
		t := of
		var ok bool
		if t.bytes, ok = codec.Decode(text); !ok {
			continue
		}
		t.pattern, t.codec = "%s", codec
		if of.role == pepper && codec != reading.Plain {
			t.pattern = "un" + string(codec) + "(%s)" // no layout decodes it
		}
		t.oddness += codec.Oddness(text)
		t.rare = codec.Oddness(text) == oddestForm
		all = append(all, &t)
	}
	if of.role != field {
		return all
	}
	for _, pattern := range []string{"lower(%s)", "upper(%s)"} {
		t := of
		if t.bytes, _ = Apply(pattern, []byte(text)); len(t.bytes) > 0 && string(t.bytes) != text {
			t.pattern, t.rare = pattern, true
			t.oddness += 2
			all = append(all, &t)
		}
	}
	return all
}

// A target is a reading, with the forms of its own salt.
type target struct {
	*reading.Reading
	salts []*term
}

func newTarget(r *reading.Reading) target {
	if r.Binary {
		return target{r, []*term{{role: valueSalt, bytes: []byte(r.Salt), pattern: "%s"}}}
	}
	return target{r, saltTerms(term{role: valueSalt}, r.Salt)}
}

// styles returns those that f may have, by their oddness.
func (s *Space) styles(f *family) (all [][]style) {
	for _, p := range s.passwords() {
		for _, g := range glues {
			if !f.rare && (p.rare || g.rare) {
				continue
			}
			for _, d := range digests {
				oddness := f.oddnessOf(d) + p.oddness + g.oddness
				for len(all) <= oddness {
					all = append(all, nil)
				}
				all[oddness] = append(all[oddness], style{d, p, g})
			}
		}
	}
	return all
}

// plots yields those of f by the sum of their parts' oddness. So the likeliest
// come first, however many fields and readings there are.
func (s *Space) plots(f *family) iter.Seq[plot] {
	isRare := func(t *term) bool { return t.rare }
	return func(yield func(plot) bool) {
		targets := slices.DeleteFunc(slices.Clone(s.targets()), func(t target) bool {
			return !slices.ContainsFunc(digests, func(d *digest) bool { return f.fits(d, t.Reading) })
		})
		if len(targets) == 0 {
			return
		}
		styles, salts := s.styles(f), s.salts()
		if !f.rare {
			salts = slices.DeleteFunc(slices.Clone(salts), isRare)
		}
		for level := range readingWeight*targets[len(targets)-1].Oddness + mostSalts*(s.oddestField+oddestForm) + len(styles) {
			for _, t := range targets {
				budget := level - readingWeight*t.Oddness
				for cast, oddness := range f.casts(t.salts, salts, budget) {
					left := budget - oddness
					if left >= len(styles) {
						continue
					}
					rare := len(cast) > usualSalts || slices.ContainsFunc(cast, isRare)
					for _, st := range styles[left] {
						wanted := f.fits(st.digest, t.Reading) && st.glue.suits(len(cast)+1) && f.rare == (rare || st.password.rare || st.glue.rare)
						if wanted && !yield(plot{t.Reading, slices.Clone(cast), st}) {
							return
						}
					}
				}
			}
		}
	}
}

// casts yields the sets of salts whose oddness is within budget, in a slice that
// it reuses. Each holds one of own, if there are any: a part of the value that
// is called a salt must be used. others is sorted by oddness.
func (f *family) casts(own, others []*term, budget int) iter.Seq2[[]*term, int] {
	isPepper := func(t *term) bool { return t.role == pepper }
	return func(yield func([]*term, int) bool) {
		var grow func(cast, pool []*term, oddness int) bool
		grow = func(cast, pool []*term, oddness int) bool {
			switch {
			case oddness > budget:
				return true
			case len(cast) >= f.fewestSalts && !yield(cast, oddness):
				return false
			case len(cast) == f.mostSalts:
				return true
			case len(cast) == 1 && !grow(append(cast, cast[0]), nil, oddness+2): // one salt on both sides
				return false
			}
			for i, t := range pool {
				if oddness+t.oddness > budget {
					break
				}
				if slices.ContainsFunc(cast, t.sameSource) || len(cast) == usualSalts && !isPepper(t) && !slices.ContainsFunc(cast, isPepper) {
					continue
				}
				if !grow(append(cast, t), pool[i+1:], oddness+t.oddness) {
					return false
				}
			}
			return true
		}
		cast := make([]*term, 0, mostSalts)
		if len(own) == 0 {
			grow(cast, others, 0)
		}
		for _, t := range own {
			if !grow(append(cast, t), others, t.oddness) {
				return
			}
		}
	}
}

// widened returns p with all of its text in the password's character set, as
// when a program joins strings and then takes their bytes. It returns false if
// that changes nothing or cannot be done.
func (p plot) widened() (plot, bool) {
	charset, changed, possible := p.password.charset, false, true
	if charset == "" {
		return p, false
	}
	widen := func(t *term) *term {
		if t == nil || len(t.bytes) == 0 || t.codec != reading.Plain || p.reading.Binary && t.role == valueSalt {
			return t
		}
		wide := t.in(charset)
		possible = possible && wide != nil
		changed = changed || wide != nil && !bytes.Equal(wide.bytes, t.bytes)
		return wide
	}
	p.salts = slices.Clone(p.salts)
	for i, t := range p.salts {
		p.salts[i] = widen(t)
	}
	if g := p.glue; g != noGlue {
		p.glue = &glue{opening: widen(g.opening), first: widen(g.first), second: widen(g.second), closing: widen(g.closing)}
	}
	return p, changed && possible
}

// orders yields each distinct order of p's password and salts, in a slice that
// it reuses.
func (p plot) orders() iter.Seq[[]*term] {
	return func(yield func([]*term) bool) {
		terms := append(slices.Clone(p.salts), p.password)
		var permute func(from int) bool
		permute = func(from int) bool {
			if from == len(terms) {
				return yield(terms)
			}
			for i := from; i < len(terms); i++ {
				if slices.ContainsFunc(terms[from:i], terms[i].sameSource) {
					continue
				}
				terms[from], terms[i] = terms[i], terms[from]
				if !permute(from + 1) {
					return false
				}
				terms[from], terms[i] = terms[i], terms[from]
			}
			return true
		}
		permute(0)
	}
}
