package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/saltmill/saltmill/internal/kernel/_asm/sha"
)

// iterate emits a routine for a hash whose digest has the given number of words.
// In memory as in registers, a vector has the same word of every lane.
//
// rounds finds the digest to be hashed at the start of the schedule, and returns
// the state that the rounds make of the one it is given.
func iterate(name string, v sha.Words, words int, rounds func(state []Register, schedule sha.Stack) []Register) {
	lanes, iterations := routine(name)
	at := func(field, i int) Mem { return lanes.Offset(v.Size * (8*field + i)) }
	schedule := v.NewStack(16)
	for i := range words {
		v.Move(v.Load(at(u, i)), schedule.At(i))
	}

	// One copy of the rounds serves both hashes, to fit the decoded-instruction cache.
	keyed, hashes := Mem{Base: GP64()}, GP64()
	Label("iteration")
	LEAQ(at(inner, 0), keyed.Base)
	MOVQ(U32(2), hashes)
	Label("hash")
	state := make([]Register, words)
	for i := range state {
		state[i] = v.Load(keyed.Offset(v.Size * i))
	}
	state = rounds(state, schedule)
	Comment("The digest is the next message")
	for i := range state {
		v.Move(v.Add(keyed.Offset(v.Size*i), state[i]), schedule.At(i))
	}
	LEAQ(at(outer, 0), keyed.Base)
	sha.Repeat("hash", hashes)
	for i := range words {
		v.Move(v.Xor(at(sum, i), v.Load(schedule.At(i))), at(sum, i))
	}
	sha.Repeat("iteration", iterations)

	for i := range words {
		v.Move(v.Load(schedule.At(i)), at(u, i))
	}
	schedule.Wipe()
	sha.Finish()
}

func sha1Vectors(unit sha.Unit) {
	v := sha.Words{Unit: unit, Word: 4}
	iterate("sha1"+unit.Name, v, 5, func(state []Register, schedule sha.Stack) []Register {
		var block [16]Op
		for i, pad := range padding(5, 4) {
			if i < 5 {
				block[i] = schedule.At(i)
			} else if pad != 0 {
				block[i] = v.Constant(pad)
			}
		}
		return sha.SHA1Rounds(unit, state, block, schedule)
	})
}

func sha2Vectors(h sha.SHA2) {
	iterate(h.Name, h.Words, 8, func(state []Register, schedule sha.Stack) []Register {
		pad := padding(8, h.Word)
		for i := 8; i < 16; i++ {
			h.Move(h.Load(h.Constant(pad[i])), schedule.At(i))
		}
		h.Rounds(state, schedule)
		return state
	})
}
