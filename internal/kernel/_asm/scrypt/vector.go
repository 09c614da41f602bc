package main

import (
	"math/bits"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/saltmill/saltmill/internal/kernel/_asm/simd"
)

// vector emits a mixer with a chain in each lane. A group is the four registers
// that hold the rows of Lanes chains. Two groups fill each other's waits.
func vector(name string, u *simd.Unit, groups int) {
	TEXT(name, 0, signature)
	cursors := Load(Param("cursors"), GP64())
	v := vectorizer{Unit: u, loaded: u.Take(4)}
	for range groups {
		v.groups = append(v.groups, u.Take(4))
	}
	saved := simd.Scratch(groups * 4 * u.Size())
	savedRow := func(group, row int) Mem { return saved.Offset((4*group + row) * u.Size()) }
	offset := GP64()
	XORQ(offset, offset)
	// via addresses the current block through a field of each chain's cursor.
	via := func(f int) address {
		return func(chain int) Mem {
			pointer := GP64()
			MOVQ(field(cursors, chain, f), pointer)
			return Mem{Base: pointer, Index: offset, Scale: 1}
		}
	}
	nextMask := func(chain int) Mem {
		mask := via(fieldMask)(chain)
		PREFETCHT0(mask.Offset(readAhead))
		return mask
	}

	prefetchMasks(cursors, groups*u.Lanes)
	for n, rows := range v.groups {
		v.gather(n, via(fieldStart), via(fieldStartMask), rows)
	}
	left := Load(Param("blocks"), GP64())
	parity, outOffset := GP64(), GP64()
	XORQ(parity, parity)
	XORQ(outOffset, outOffset)

	Label("block")
	atEntry := make([][]Op, groups)
	for n, rows := range v.groups {
		atEntry[n] = slices.Clone(rows)
		v.gather(n, via(fieldIn), nextMask, v.loaded)
		for row := range rows {
			v.Xor(v.loaded[row], rows[row], rows[row])
			v.Move(rows[row], savedRow(n, row))
		}
	}
	for range rounds {
		v.round()
	}
	for n, rows := range v.groups {
		if !slices.Equal(rows, atEntry[n]) {
			panic("the loop must end with each row in the register where it began")
		}
		for row := range rows {
			VPADDD(savedRow(n, row), rows[row], rows[row])
		}
		v.scatter(n, rows, func(chain int) Mem {
			pointer := GP64()
			MOVQ(field(cursors, chain, fieldEven).Idx(parity, 8), pointer)
			out := Mem{Base: pointer, Index: outOffset, Scale: 1}
			PREFETCHT0(out.Offset(writeAhead))
			return out
		})
	}
	Comment("Even and odd blocks take turns, and move on after both.")
	ADDQ(U8(blockSize), offset)
	XORQ(U8(1), parity)
	MOVQ(offset, outOffset)
	SHRQ(U8(1), outOffset)
	ANDQ(I8(-blockSize), outOffset)
	DECQ(left)
	JNZ(LabelRef("block"))
	VZEROUPPER()
	RET()
}

type vectorizer struct {
	*simd.Unit
	groups [][]Op
	loaded []Op // blocks on their way in or out
}

// An address emits what is needed to reach one chain's block.
type address func(chain int) Mem

// gather sets rows to the XOR of two blocks, for each chain of a group.
func (v vectorizer) gather(group int, x, y address, rows []Op) {
	for lane := range v.Lanes {
		x, y := x(group*v.Lanes+lane), y(group*v.Lanes+lane)
		for row := 0; row < 4; row += v.Lanes {
			v.Move(x.Offset(16*row), rows[row+lane])
			v.Xor(y.Offset(16*row), rows[row+lane], rows[row+lane])
		}
	}
	v.transpose(rows)
}

// scatter stores each chain's block, and leaves rows as they were.
func (v vectorizer) scatter(group int, rows []Op, to address) {
	for row := range rows {
		v.Move(rows[row], v.loaded[row])
	}
	v.transpose(v.loaded)
	for lane := range v.Lanes {
		out := to(group*v.Lanes + lane)
		for row := 0; row < 4; row += v.Lanes {
			v.Move(v.loaded[row+lane], out.Offset(16*row))
		}
	}
}

// transpose turns a register for each chain into a register for each row, or back.
func (v vectorizer) transpose(rows []Op) {
	for square := range slices.Chunk(rows, v.Lanes) {
		v.Transpose(square)
	}
}

func (v vectorizer) round() {
	for _, step := range quarterRound {
		for _, rows := range v.groups {
			z, sum := rows[step.z], v.Temp
			VPADDD(rows[step.x], rows[step.y], sum)
			if v.Is512() {
				VPROLD(U8(step.bits), sum, sum)
			} else {
				high := v.loaded[0]
				VPSLLD(U8(step.bits), sum, high)
				VPSRLD(U8(32-step.bits), sum, sum)
				v.Xor(high, z, z)
			}
			v.Xor(sum, z, z)
		}
	}
	for _, rows := range v.groups {
		before := slices.Clone(rows)
		for row, next := range nextRound {
			if rows[row] = before[next.from]; next.turn != 0 {
				const inOrder = 0b11_10_01_00
				VPSHUFD(U8(bits.RotateLeft8(inOrder, -2*next.turn)), rows[row], rows[row])
			}
		}
	}
}
