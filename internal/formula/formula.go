// Package formula is the language of docs/formulas.md: layouts that say how a
// stored value is written, and formulas that say how its hash is made.
//
// A formula is compiled once to a list of nodes. For each shape of stored value
// a plan then tells, without hashing, what running it costs and how much of the
// password reaches the hash. Only a value whose plan passes is ever run.
package formula

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/option"
)

// The limits of the language.
const (
	maxText   = 2048
	maxDepth  = 32
	maxFields = 12
	maxSlow   = 4
	maxBytes  = 4 << 20
	// minBits is how much of the password must reach the hash.
	minBits = 64
)

// A Form is one layout with its formula.
type Form struct {
	// Name begins its recipes, so it may never change. It holds no colon.
	Name            string
	Layout, Formula string
	// Algorithm, if set, replaces the name of the slowest call in descriptions.
	Algorithm string
	// SelfContained is set if its values name their own algorithm and cost.
	SelfContained bool
}

// A form is a compiled [Form].
type form struct {
	Form
	layout  *layout
	program *program
	// used lists the fields whose length or number a plan depends on.
	used []*Part
	// salts lists the used ones that are bytes, which a value's salt joins.
	salts []*Part
	// fixed is set if every value's hash has the same length.
	fixed bool
	// plans spares most values their planning: a table has few shapes.
	plans [32]atomic.Pointer[plan]
}

// Scheme returns the scheme that reads a value with the first form that fits it.
// Costs that a formula spells out are checked against limits here and now.
func Scheme(pepper string, limits format.Limits, forms ...Form) (format.Scheme, error) {
	limits, err := limits.Admit(format.Limits{})
	if err != nil {
		return format.Scheme{}, err
	}
	var (
		s   format.Scheme
		all []*form
	)
	for _, source := range forms {
		f, err := newForm(source, pepper, &limits)
		if err != nil {
			return format.Scheme{}, err
		}
		all = append(all, f)
		s.Kinds = append(s.Kinds, f.kinds()...)
		s.Peppered = s.Peppered || f.program.peppered
		s.Unstated = s.Unstated || !f.SelfContained
	}
	s.Parse = func(v *format.Value, encoded string) error {
		nearest := errOtherLayout
		for _, f := range all {
			err := f.parse(v, encoded)
			if err == nil {
				return nil
			}
			if nearest == errOtherLayout { //nolint:errorlint // it is never wrapped
				nearest = err
			}
		}
		return nearest
	}
	s.MayBeHash = func(encoded string) bool {
		return slices.ContainsFunc(all, func(f *form) bool { return f.layout.mayFit(encoded) })
	}
	s.Assemble = assemble
	return s, nil
}

func newForm(source Form, pepper string, limits *format.Limits) (*form, error) {
	l, err := parseLayout(source.Layout)
	if err != nil {
		return nil, inOption("layout", err)
	}
	c := newCompiler(l)
	if err := c.compile(source.Formula, pepper); err != nil {
		return nil, inOption("formula", err)
	}
	f := &form{Form: source, layout: l, program: c.finish()}
	hash, err := f.checkFormula(limits)
	if err != nil {
		return nil, inOption("formula", err)
	}
	if err := f.fitLayout(c, hash); err != nil {
		return nil, inOption("layout", err)
	}
	return f, nil
}

// checkFormula refuses what is wrong whatever the stored value, and returns what
// is known of the hash.
func (f *form) checkFormula(limits *format.Limits) (extent, error) {
	result := f.program.result
	p := newPlanner(f.program, nil, core.DefaultPasswordBytes)
	hash, err := p.planHash()
	if err != nil {
		return hash, err
	}
	f.fixed = hash.least == hash.most
	if !f.fixed && !f.program.readsNumbers {
		return hash, result.mistakef("the length of its result varies: end it with a digest, and leave the rest to the layout")
	}
	if result.op == opConvert && result.name == f.layout.hash.Type {
		return hash, result.mistakef("the layout has decoded the hash already: leave out this %s, or write <hash> there", result.name)
	}
	p = newPlanner(f.program, nil, usualPassword)
	if _, err := p.planHash(); err != nil {
		return hash, err
	}
	for _, c := range p.costs {
		if err := c.check(limits); err != nil {
			return hash, c.node.mistakef("%s", reason(err))
		}
	}
	return hash, nil
}

// fitLayout completes the layout with what the formula says of its fields.
func (f *form) fitLayout(c *compiler, hash extent) error {
	for _, field := range f.layout.fields {
		switch {
		case c.used[field.index]:
			f.used = append(f.used, field)
			if !field.isNumber() && field != f.layout.hash {
				f.salts = append(f.salts, field)
			}
		case field.Name != skipped && field != f.layout.hash:
			return mistakef(field.at, "the formula does not use this field: use it there, or name it _")
		}
	}
	field := f.layout.hash
	if field.Type == "" && !field.enclosed && f.program.result.hashes() {
		return mistakef(field.at, "the formula gives raw bytes, which are not text: write <hash:hex> or <hash:base64>")
	}
	if f.fixed {
		if field.Length != 0 && field.Length != hash.most {
			return mistakef(field.at, "the formula gives %d bytes: leave this length out, or cut the result with substr", hash.most)
		}
		field.Length = hash.most
	}
	return f.layout.arrange()
}

func (f *form) kinds() []format.Kind {
	own := format.Kind{Name: f.Name, Read: f.readRecipe}
	var others []format.Kind
	for _, n := range f.program.nodes {
		var kind format.Kind
		switch n.op {
		case opRepeat:
			kind = format.IteratedKind
		case opPBKDF2:
			kind = format.PBKDF2{Hash: n.hash}.Kind()
			kind.Ceilings = format.PBKDF2Kind.Ceilings
		case opScrypt:
			kind = format.ScryptKind
		case opArgon2:
			kind = format.Argon2Kind
		}
		own.Ceilings = append(own.Ceilings, kind.Ceilings...)
		own.MemoryHard = own.MemoryHard || kind.MemoryHard
		if own.Select == nil {
			own.Select = kind.Select
		} else if kind.Select != nil {
			others = append(others, format.Kind{Select: kind.Select})
		}
	}
	return append(others, own)
}

// A mistake is a fault in a layout or a formula. Either may hold a secret, so it
// gives a position and quotes nothing.
type mistake struct {
	at   int // in characters, from 1
	text string
	// tooLarge is set if, in a stored value, it would be [core.ErrLimit].
	tooLarge bool
}

func mistakef(at int, format string, args ...any) error {
	return &mistake{at: at, text: fmt.Sprintf(format, args...)}
}

func (m *mistake) Error() string { return fmt.Sprintf("at character %d: %s", m.at, m.text) }

func inOption(key string, err error) error { return option.Errorf(key, "is wrong %v", err) }

// inValue blames on a stored value or a password a mistake that only shows with it.
func inValue(err error) error {
	if m, ok := errors.AsType[*mistake](err); ok && m.tooLarge {
		return fault.Newf(core.ErrLimit, "with this input the formula is too large %v", m)
	}
	return fault.Malformedf("with its fields the formula is wrong %v", err)
}

// reason returns the message of a fault without its kind.
func reason(err error) string {
	return strings.TrimPrefix(err.Error(), errors.Unwrap(err).Error()+": ")
}
