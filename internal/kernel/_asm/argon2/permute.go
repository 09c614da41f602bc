package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/saltmill/saltmill/internal/kernel/_asm/simd"
)

// The eight cells that P works on are BLAKE2b's rows a, b, c and d, in halves.
const (
	a = 2 * iota
	b
	c
	d
)

// spillSize is the room for the c cells of AVX2.
const spillSize = 4 * 32

// A permuter emits P for two groups of eight cells at once. That is four
// independent chains of instructions, enough to hide the multiplier's latency.
//
// AVX2 has too few registers for them, so its c cells live in memory. They are
// needed at every other step only, which leaves time to store and load them.
type permuter struct {
	*simd.Unit
	groups    [2][]Op
	spare     []Op       // stand in for cells that are in memory
	byteOrder map[int]Op // VPSHUFB operands, by the bits that they rotate
}

func newPermuter(u *simd.Unit, spill Mem) *permuter {
	p := &permuter{Unit: u}
	for n := range p.groups {
		for cell := range 8 {
			if !u.Is512() && cell/2 == c/2 {
				p.groups[n] = append(p.groups[n], spill)
				spill = spill.Offset(u.Size())
			} else {
				p.groups[n] = append(p.groups[n], u.Take(1)...)
			}
		}
	}
	if !u.Is512() {
		p.spare = u.Take(2)
		p.byteOrder = map[int]Op{16: byteRotation("rotate16", 2), 24: byteRotation("rotate24", 3)}
	}
	return p
}

// byteRotation returns the shuffle that rotates each word right by n bytes.
func byteRotation(name string, n int) Mem {
	table := GLOBL(name, RODATA|NOPTR)
	for word := range 4 {
		var order uint64
		for i := range 8 {
			order |= uint64(word%2*8+(i+n)%8) << (8 * i)
		}
		DATA(8*word, U64(order))
	}
	return table
}

// registersFor returns where to work on a square of cells.
func (p *permuter) registersFor(cells []Op) []Op {
	if IsMem(cells[0]) {
		return p.spare
	}
	return cells
}

func (p *permuter) registerFor(cell Op) Op { return p.registersFor([]Op{cell})[0] }

// copyIfSpilled moves cells between memory and the registers that stand in for them.
func (p *permuter) copyIfSpilled(from, to []Op) {
	for i := range from {
		if from[i] != to[i] {
			p.Move(from[i], to[i])
		}
	}
}

func (p *permuter) permute() {
	Comment("Mix down the columns of BLAKE2b's state.")
	p.mix()
	p.turnRows(b, d)
	Comment("Mix along its diagonals.")
	p.mix()
	p.turnRows(d, b)
}

// mix is the function GB.
func (p *permuter) mix() {
	p.step(a, b, d, 32)
	p.step(c, d, b, 24)
	p.step(a, b, d, 16)
	p.step(c, d, b, 63)
}

// step is x += y + 2*low(x)*low(y); z = (z ^ x) >>> bits, in every chain.
func (p *permuter) step(rowX, rowY, rowZ, bits int) {
	for _, group := range p.groups {
		for half := range 2 {
			x, y, z := group[rowX+half], group[rowY+half], group[rowZ+half]
			sum := p.registerFor(x)
			p.copyIfSpilled([]Op{x}, []Op{sum})
			VPMULUDQ(sum, y, p.Temp)
			VPADDQ(sum, y, sum)
			VPADDQ(p.Temp, p.Temp, p.Temp)
			VPADDQ(p.Temp, sum, sum)
			p.copyIfSpilled([]Op{sum}, []Op{x})
			p.Xor(sum, z, z)
			p.rotateRight(z, bits)
		}
	}
}

func (p *permuter) rotateRight(z Op, bits int) {
	switch {
	case bits == 32:
		VPSHUFD(U8(0b10_11_00_01), z, z)
	case p.Is512():
		VPRORQ(U8(bits), z, z)
	case bits == 63:
		VPSRLQ(U8(63), z, p.Temp)
		VPADDQ(z, z, z)
		p.Xor(p.Temp, z, z)
	default:
		VPSHUFB(p.byteOrder[bits], z, z)
	}
}

// turnRows rotates one row of four words left by a word, another right, and c by
// two, which brings diagonals into columns or back. Exchanging halves is free.
func (p *permuter) turnRows(left, right int) {
	for _, group := range p.groups {
		for _, row := range []int{left, right} {
			p.Shuffle(&group[row], &group[row+1],
				func(x, y, dst Op) { VSHUFPD(U8(0x55), y, x, dst) },
				func(x, y, dst Op) { VSHUFPD(U8(0x55), x, y, dst) })
		}
		for _, row := range []int{right, c} {
			group[row], group[row+1] = group[row+1], group[row]
		}
	}
}
