// Package sha emits the rounds of SHA-1, SHA-256 and SHA-512, for the
// generators of PBKDF2 and SHA-crypt.
//
// Vector code holds the same word of every lane in one vector, and so reads like
// the standard's scalar description. It is the same for AVX2 and AVX-512, but
// for the few operations in vector.go.
package sha

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Repeat closes the loop at label, which runs until counter is zero.
func Repeat(label string, counter Register) {
	DECQ(counter)
	JNZ(LabelRef(label))
}

// Finish ends a routine, leaving no secret in a vector register. VZEROALL reaches
// only the first sixteen, and the kernels' tests refuse code that uses more.
func Finish() {
	VZEROALL()
	RET()
}

// A Stack is vectors in a routine's frame, each on its natural boundary.
type Stack struct {
	unit    Unit
	base    Register
	vectors int
}

// NewStack returns room for so many vectors.
func (u Unit) NewStack(vectors int) Stack {
	s := Stack{u, GP64(), vectors}
	LEAQ(AllocLocal((vectors+1)*u.Size).Offset(u.Size), s.base)
	ANDQ(I8(-u.Size), s.base)
	return s
}

// At returns the address of vector i, counting round and round.
func (s Stack) At(i int) Mem {
	return Mem{Base: s.base, Disp: s.unit.Size * ((i + s.vectors) % s.vectors)}
}

// Wipe overwrites every vector.
func (s Stack) Wipe() {
	Comment("Wipe the stack")
	zero := s.unit.Load(Words{s.unit, 8}.Constant(0))
	for i := range s.vectors {
		s.unit.Move(zero, s.At(i))
	}
}
