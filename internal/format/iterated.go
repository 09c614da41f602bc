package format

import (
	"context"

	"github.com/saltmill/saltmill/core"
)

// An Order says where the salt goes in the first input of an [Iterated] hash.
type Order string

// The orders, as recipes store them.
const (
	Unsalted  Order = "p"
	SaltFirst Order = "sp" // salt + secret + password
	SaltLast  Order = "ps" // password + salt
)

// Iterated is a fast hash applied to the salted password, and then to its own
// output until it has run Iterations times.
type Iterated struct {
	Hash       *Hash
	Order      Order
	Iterations int
}

// IteratedKind reads the recipes of [Iterated].
var IteratedKind = Kind{
	Name:     "hash",
	Read:     func(f *Fields) Function { return Iterated{f.Hash(), Order(f.Next()), f.Int()} },
	Ceilings: []string{MaxIterations},
}

// Check implements [Function].
func (f Iterated) Check(limits *Limits, saltLength int) error {
	if f.Order != SaltFirst && f.Order != SaltLast && (f.Order != Unsalted || saltLength > 0) {
		return errRecipe
	}
	return limits.CheckIterations(f.Hash.Name, f.Iterations, f.Hash.Slowness())
}

// Describe implements [Function].
func (f Iterated) Describe() core.Description {
	d := core.Description{Algorithm: f.Hash.Name, Strength: GradeIterated(f.Iterations)}
	switch {
	case f.Iterations > 1 && f.Order == Unsalted:
		d.Parameters = Parameters(Parameter{"iterations", f.Iterations}, Parameter{"salt", 0})
	case f.Iterations > 1:
		d.Parameters = Parameters(Parameter{"iterations", f.Iterations})
	case f.Order == Unsalted:
		d.Parameters = "salt=0"
	}
	return d
}

// Derive implements [Function].
func (f Iterated) Derive(ctx context.Context, in Input) ([]byte, error) {
	var digest []byte
	if f.Order == SaltFirst {
		digest = f.Hash.Sum(in.Salt, in.Secret, in.Password)
	} else {
		digest = f.Hash.Sum(in.Password, in.Salt)
	}
	state := f.Hash.New()
	err := Repeat(ctx, f.Iterations-1, func(int) {
		state.Reset()
		state.Write(digest)
		digest = state.Sum(digest[:0])
	})
	return digest, err
}

// Recipe implements [Function].
func (f Iterated) Recipe() string { return Recipe("hash", f.Hash, f.Order, f.Iterations) }

// Repeat calls round n times, unless ctx ends first.
func Repeat(ctx context.Context, n int, round func(i int)) error {
	for i := range n {
		if i%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		round(i)
	}
	return nil
}
