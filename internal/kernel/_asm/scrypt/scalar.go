package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// scalar emits a mixer for one chain in general registers, for processors whose
// vector instructions are slow to answer, or that have no AVX2.
func scalar(name string) {
	TEXT(name, 0, signature)
	prefetchMasks(Load(Param("cursors"), GP64()), 1)

	// Sixteen words do not fit. Row c stays in memory, as each of its words has a
	// whole round in which to be stored and loaded again.
	var x [4][4]Op
	for row := range x {
		for i := range x[row] {
			if x[row][i] = GP32(); row == c {
				x[row][i] = AllocLocal(4)
			}
		}
	}
	// eachWord calls do with every word in a register, and its place in a block.
	eachWord := func(load bool, do func(word Op, at int)) {
		for row := range x {
			for i, home := range x[row] {
				if row != c {
					do(home, 16*row+4*i)
					continue
				}
				word := GP32()
				if load {
					MOVL(home, word)
				}
				do(word, 16*row+4*i)
				MOVL(word, home)
			}
		}
	}
	saved, offset := AllocLocal(blockSize), AllocLocal(8)
	MOVQ(U32(0), offset)
	// via addresses the current block through a field of the cursor.
	via := func(f int) Mem {
		pointer := Load(Param("cursors"), GP64())
		MOVQ(field(pointer, 0, f), pointer)
		ADDQ(offset, pointer)
		return Mem{Base: pointer}
	}

	start, mask := via(fieldStart), via(fieldStartMask)
	eachWord(false, func(word Op, at int) {
		MOVL(start.Offset(at), word)
		XORL(mask.Offset(at), word)
	})

	Label("block")
	in, mask := via(fieldIn), via(fieldMask)
	PREFETCHT0(mask.Offset(readAhead))
	eachWord(true, func(word Op, at int) {
		XORL(in.Offset(at), word)
		XORL(mask.Offset(at), word)
		MOVL(word, saved.Offset(at))
	})
	for range rounds {
		x = scalarRound(x)
	}
	Comment("Even and odd blocks take turns, and move on after both.")
	out, n := Load(Param("cursors"), GP64()), GP64()
	MOVQ(offset, n)
	ANDQ(U8(blockSize), n)
	SHRQ(U8(3), n)
	MOVQ(field(out, 0, fieldEven).Idx(n, 1), out)
	MOVQ(offset, n)
	SHRQ(U8(1), n)
	ANDQ(I8(-blockSize), n)
	ADDQ(n, out)
	PREFETCHT0(Mem{Base: out, Disp: writeAhead})
	eachWord(true, func(word Op, at int) {
		ADDL(saved.Offset(at), word)
		MOVL(word, Mem{Base: out, Disp: at})
	})
	ADDQ(U8(blockSize), offset)
	end := Load(Param("blocks"), GP64())
	SHLQ(U8(6), end)
	CMPQ(offset, end)
	JB(LabelRef("block"))
	RET()
}

// scalarRound emits a round, and returns the operands of the next.
func scalarRound(x [4][4]Op) (next [4][4]Op) {
	for i := range 4 {
		words := [4]Op{x[a][i], x[b][i], x[c][i], x[d][i]}
		for _, step := range quarterRound {
			sum := GP32()
			LEAL(Mem{Base: wide(words[step.x]), Index: wide(words[step.y]), Scale: 1}, sum)
			ROLL(U8(step.bits), sum)
			if step.z == c {
				XORL(x[c][i], sum)
				MOVL(sum, x[c][i])
				words[c] = sum
			} else {
				XORL(sum, words[step.z])
			}
		}
	}
	for row, from := range nextRound {
		for i := range 4 {
			next[row][i] = x[from.from][(i+from.turn)%4]
		}
	}
	return next
}

// wide returns the whole of a 32-bit register, as an address needs.
func wide(word Op) reg.Register { return word.(reg.GP).As64() }
