// Package simd lets one generator emit both AVX2 and AVX-512.
//
// Argon2 and scrypt are both defined on 128-bit rows. A wider register is
// treated as two or four such lanes that do the same work side by side.
package simd

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A Unit is a vector instruction set, and the registers that one function has
// yet to take. Registers are assigned here rather than by avo, which would give
// AVX2 code the upper sixteen that only AVX-512 has.
type Unit struct {
	// Lanes is the number of 128-bit lanes in a register.
	Lanes int
	// Temp is free between any two operations. Which register it is changes.
	Temp Op

	free []Op
}

// AVX2 returns sixteen registers of two lanes.
func AVX2() *Unit { return newUnit(2, reg.S256, 16) }

// AVX512 returns thirty-two registers of four lanes.
func AVX512() *Unit { return newUnit(4, reg.S512, 32) }

func newUnit(lanes int, size reg.Spec, count reg.Index) *Unit {
	u := &Unit{Lanes: lanes}
	for i := range count {
		u.free = append(u.free, reg.Vector.Lookup(i, size))
	}
	u.Temp = u.Take(1)[0]
	return u
}

// Is512 reports whether the unit is AVX-512, which alone can rotate.
func (u *Unit) Is512() bool { return u.Lanes == 4 }

// Size is the bytes in a register.
func (u *Unit) Size() int { return 16 * u.Lanes }

// Take returns n unused registers.
func (u *Unit) Take(n int) []Op {
	if n > len(u.free) {
		panic(fmt.Sprintf("%d registers wanted, %d left", n, len(u.free)))
	}
	taken := u.free[:n:n]
	u.free = u.free[n:]
	return taken
}

// Move copies src to dst, either of which may be memory.
func (u *Unit) Move(src, dst Op) {
	if u.Is512() {
		VMOVDQU64(src, dst)
	} else {
		VMOVDQU(src, dst)
	}
}

// Xor sets dst to x ^ y. x may be memory.
func (u *Unit) Xor(x, y, dst Op) {
	if u.Is512() {
		VPXORQ(x, y, dst)
	} else {
		VPXOR(x, y, dst)
	}
}

// Shuffle replaces x and y with two selections from both, made by one
// instruction. To save a move, x changes places with Temp.
func (u *Unit) Shuffle(x, y *Op, forX, forY func(x, y, dst Op)) {
	forX(*x, *y, u.Temp)
	forY(*x, *y, *y)
	*x, u.Temp = u.Temp, *x
}

// Transpose exchanges lane j of v[i] with lane i of v[j], for Lanes registers.
func (u *Unit) Transpose(v []Op) {
	if !u.Is512() {
		u.Shuffle(&v[0], &v[1],
			func(x, y, dst Op) { VPERM2I128(U8(0x20), y, x, dst) },
			func(x, y, dst Op) { VPERM2I128(U8(0x31), y, x, dst) })
		return
	}
	// Parting the even lanes from the odd, twice over.
	for _, pair := range [][2]int{{0, 1}, {2, 3}, {0, 2}, {1, 3}} {
		u.Shuffle(&v[pair[0]], &v[pair[1]],
			func(x, y, dst Op) { VSHUFI64X2(U8(0x88), y, x, dst) },
			func(x, y, dst Op) { VSHUFI64X2(U8(0xdd), y, x, dst) })
	}
}

// Scratch returns size bytes of stack that start on a cache line.
func Scratch(size int) Mem {
	base := GP64()
	LEAQ(AllocLocal(size+64).Offset(63), base)
	ANDQ(I8(-64), base)
	return Mem{Base: base}
}
