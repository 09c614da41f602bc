package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The AVX2 routines hold the same word of every lane in one vector, in memory
// as in registers, and so read like the standard's scalar description.

const vector = 32 // bytes

// word is the size in bytes of a hash's words. Its methods each emit one
// operation on vectors of such words, and return a new register.
type word int

func emit(instruction func(...Op), x, y Op) Register {
	out := YMM()
	instruction(x, y, out)
	return out
}

func xor(x, y Op) Register { return emit(func(o ...Op) { VPXOR(o[0], o[1], o[2]) }, x, y) }
func and(x, y Op) Register { return emit(func(o ...Op) { VPAND(o[0], o[1], o[2]) }, x, y) }

func load(m Mem) Register {
	out := YMM()
	VMOVDQU(m, out)
	return out
}

func (w word) sized(for32, for64 func(...Op), x, y Op) Register {
	if w == 4 {
		return emit(for32, x, y)
	}
	return emit(for64, x, y)
}

func (w word) add(x, y Op) Register             { return w.sized(VPADDD, VPADDQ, x, y) }
func (w word) right(x Op, n int) Register       { return w.sized(VPSRLD, VPSRLQ, U8(n), x) }
func (w word) left(x Op, n int) Register        { return w.sized(VPSLLD, VPSLLQ, U8(n), x) }
func (w word) rotateRight(x Op, n int) Register { return xor(w.right(x, n), w.left(x, 8*int(w)-n)) }

func (w word) broadcast(m Mem) Register {
	out := YMM()
	if w == 4 {
		VPBROADCASTD(m, out)
	} else {
		VPBROADCASTQ(m, out)
	}
	return out
}

// constant returns the address of a vector that has value in every lane.
func (w word) constant(value uint64) Mem {
	return table(int(w), slices.Repeat([]uint64{value}, vector/int(w))...)
}

func choose(x, y, z Op) Register { return xor(z, and(x, xor(y, z))) }

// A schedule is the last sixteen words of the message, on the stack.
type schedule struct{ base Register }

func newSchedule() schedule {
	s := schedule{GP64()}
	LEAQ(AllocLocal(17*vector).Offset(vector), s.base)
	ANDQ(I8(-vector), s.base)
	return s
}

func (s schedule) at(i int) Mem { return Mem{Base: s.base, Disp: vector * (i & 15)} }

// iterateAVX2 emits a routine for a hash whose digest has the given number of
// words. rounds finds the digest to be hashed at the start of the schedule,
// and returns the state that the rounds make of the one it is given.
func iterateAVX2(name string, w word, words int, rounds func(state []Register, s schedule) []Register) {
	lanes, iterations := routine(name)
	at := func(field, i int) Mem { return lanes.Offset(vector * (8*field + i)) }
	s := newSchedule()
	for i := range words {
		VMOVDQU(load(at(u, i)), s.at(i))
	}

	// One copy of the rounds serves both hashes, to fit the decoded-instruction cache.
	keyed, hashes := Mem{Base: GP64()}, GP64()
	Label("iteration")
	LEAQ(at(inner, 0), keyed.Base)
	MOVQ(U32(2), hashes)
	Label("hash")
	state := make([]Register, words)
	for i := range state {
		state[i] = load(keyed.Offset(vector * i))
	}
	state = rounds(state, s)
	Comment("The digest is the next message")
	for i := range state {
		VMOVDQU(w.add(keyed.Offset(vector*i), state[i]), s.at(i))
	}
	LEAQ(at(outer, 0), keyed.Base)
	repeat("hash", hashes)
	for i := range words {
		VMOVDQU(xor(at(sum, i), load(s.at(i))), at(sum, i))
	}
	repeat("iteration", iterations)

	for i := range words {
		VMOVDQU(load(s.at(i)), at(u, i))
	}
	Comment("Wipe the schedule")
	VPXOR(Y0, Y0, Y0)
	for i := range 16 {
		VMOVDQU(Y0, s.at(i))
	}
	finish()
}

func sha1AVX2() {
	const w = word(4)
	iterateAVX2("sha1AVX2", w, 5, func(state []Register, s schedule) []Register {
		// message has each word's address, or nil for the padding's zeros,
		// which then cost nothing.
		var message [80]Op
		for i, pad := range padding(5, 4) {
			if i < 5 {
				message[i] = s.at(i)
			} else if pad != 0 {
				message[i] = w.constant(pad)
			}
		}
		a, b, c, d, e := state[0], state[1], state[2], state[3], state[4]
		for i := range message {
			Commentf("Round %d", i)
			m := message[i]
			if i >= 16 {
				terms := []Op{message[i-16], message[i-14], message[i-8], message[i-3]}
				terms = slices.DeleteFunc(terms, func(o Op) bool { return o == nil })
				x := load(terms[0].(Mem))
				for _, term := range terms[1:] {
					x = xor(term, x)
				}
				m, message[i] = xor(w.right(x, 31), w.add(x, x)), s.at(i)
				VMOVDQU(m, s.at(i))
			}
			if m != nil {
				e = w.add(m, e)
			}
			e = w.add(w.constant(sha1Constants[i/20]), e)
			switch i / 20 {
			case 0:
				e = w.add(choose(b, c, d), e)
			case 2: // the majority
				e = w.add(xor(c, and(xor(b, c), xor(c, d))), e)
			default:
				e = w.add(xor(b, xor(c, d)), e)
			}
			a, b, c, d, e = w.add(w.rotateRight(a, 27), e), a, w.rotateRight(b, 2), c, d
		}
		return []Register{a, b, c, d, e}
	})
}

// A sha2 is SHA-256 or SHA-512, as in FIPS 180-4, sections 4.1.2 and 4.1.3.
type sha2 struct {
	name string
	word
	rounds         int
	sum0, sum1     [3]int // three rotations
	sigma0, sigma1 [3]int // two rotations and a shift
}

var (
	sha256 = sha2{"sha256", 4, 64, [3]int{2, 13, 22}, [3]int{6, 11, 25}, [3]int{7, 18, 3}, [3]int{17, 19, 10}}
	sha512 = sha2{"sha512", 8, 80, [3]int{28, 34, 39}, [3]int{14, 18, 41}, [3]int{1, 8, 7}, [3]int{19, 61, 6}}
)

func (h sha2) sum(x Op, n [3]int) Register {
	return xor(xor(h.rotateRight(x, n[0]), h.rotateRight(x, n[1])), h.rotateRight(x, n[2]))
}

func (h sha2) sigma(x Op, n [3]int) Register {
	return xor(xor(h.rotateRight(x, n[0]), h.rotateRight(x, n[1])), h.right(x, n[2]))
}

func sha2AVX2(h sha2) {
	size := int(h.word)
	iterateAVX2(h.name+"AVX2", h.word, 8, func(state []Register, s schedule) []Register {
		pad := padding(8, size)
		for i := 8; i < 16; i++ {
			VMOVDQU(load(h.constant(pad[i])), s.at(i))
		}
		k, passes := Mem{Base: GP64()}, GP64()
		LEAQ(table(size, sha2Constants(h.rounds, 8*size)...), k.Base)
		MOVQ(U32(h.rounds/16-1), passes)

		h.sixteenRounds(state, k, func(i int) Op { return s.at(i) })
		Label("pass")
		ADDQ(U32(16*size), k.Base)
		h.sixteenRounds(state, k, func(i int) Op {
			m := h.add(s.at(i-16), h.sigma(load(s.at(i-15)), h.sigma0))
			m = h.add(h.add(s.at(i-7), m), h.sigma(load(s.at(i-2)), h.sigma1))
			VMOVDQU(m, s.at(i))
			return m
		})
		repeat("pass", passes)
		return state
	})
}

// sixteenRounds updates state in place. The registers' roles turn by one each
// round, and so end as they began.
func (h sha2) sixteenRounds(state []Register, k Mem, message func(int) Op) {
	bc := xor(state[1], state[2])
	for i := range 16 {
		Commentf("Round %d of 16", i)
		role := func(n int) Register { return state[(n-i)&7] }
		a, b, d, e, f, g, last := role(0), role(1), role(3), role(4), role(5), role(6), role(7)
		t := h.add(h.add(message(i), h.broadcast(k.Offset(int(h.word)*i))), last)
		t = h.add(h.add(choose(e, f, g), t), h.sum(e, h.sum1))
		VMOVDQA(h.add(t, d), d)
		ab := xor(a, b)
		majority := xor(b, and(ab, bc))
		VMOVDQA(h.add(h.add(majority, t), h.sum(a, h.sum0)), last)
		bc = ab
	}
}
