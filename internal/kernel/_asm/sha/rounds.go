package sha

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// SHA1Rounds returns the state that SHA-1's rounds make of the one given. block
// has each word's address, or nil for a zero, which then costs nothing. The
// later words of the message go to schedule, which has sixteen vectors.
func SHA1Rounds(u Unit, state []Register, block [16]Op, schedule Stack) []Register {
	v := Words{u, 4}
	var message [80]Op
	copy(message[:], block[:])
	a, b, c, d, e := state[0], state[1], state[2], state[3], state[4]
	for i := range message {
		Commentf("Round %d", i)
		m := message[i]
		if i >= 16 {
			terms := []Op{message[i-16], message[i-14], message[i-8], message[i-3]}
			terms = slices.DeleteFunc(terms, func(o Op) bool { return o == nil })
			x := v.Load(terms[0])
			for _, term := range terms[1:] {
				x = v.Xor(term, x)
			}
			m, message[i] = v.rotateRight(x, 31), schedule.At(i)
			v.Move(m, schedule.At(i))
		}
		if m != nil {
			e = v.Add(m, e)
		}
		e = v.Add(v.Constant(sha1Constants[i/20]), e)
		var f Register
		switch i / 20 {
		case 0:
			f = v.choose(b, c, d)
		case 2:
			f, _ = v.majority(b, c, d, nil)
		default:
			f = v.parity(v.spare(d), c, b)
		}
		e = v.Add(f, e)
		a, b, c, d, e = v.Add(v.rotateRight(a, 27), e), a, v.rotateRight(b, 2), c, d
	}
	return []Register{a, b, c, d, e}
}

// A SHA2 is SHA-256 or SHA-512, as in FIPS 180-4, sections 4.1.2 and 4.1.3.
type SHA2 struct {
	// Name is that of the hash and then the unit's.
	Name string
	Words
	rounds         int
	sum0, sum1     [3]int // three rotations
	sigma0, sigma1 [3]int // two rotations and a shift
}

// SHA256 returns SHA-256 on a unit.
func SHA256(u Unit) SHA2 {
	return SHA2{"sha256" + u.Name, Words{u, 4}, 64, [3]int{2, 13, 22}, [3]int{6, 11, 25}, [3]int{7, 18, 3}, [3]int{17, 19, 10}}
}

// SHA512 returns SHA-512 on a unit.
func SHA512(u Unit) SHA2 {
	return SHA2{"sha512" + u.Name, Words{u, 8}, 80, [3]int{28, 34, 39}, [3]int{14, 18, 41}, [3]int{1, 8, 7}, [3]int{19, 61, 6}}
}

func (h SHA2) sum(x Op, n [3]int) Register {
	return h.parity(h.rotateRight(x, n[0]), h.rotateRight(x, n[1]), h.rotateRight(x, n[2]))
}

func (h SHA2) sigma(x Op, n [3]int) Register {
	return h.parity(h.rotateRight(x, n[0]), h.rotateRight(x, n[1]), h.right(x, n[2]))
}

// Rounds updates state in place, from the sixteen words in schedule, which it
// overwrites. A routine may call it once.
func (h SHA2) Rounds(state []Register, schedule Stack) {
	k, passes := Mem{Base: GP64()}, GP64()
	LEAQ(Table(h.Word, sha2Constants(h.rounds, 8*h.Word)...), k.Base)
	MOVQ(U32(h.rounds/16-1), passes)

	w := schedule.At
	h.sixteenRounds(state, k, func(i int) Op { return w(i) })
	Label("pass")
	ADDQ(U32(16*h.Word), k.Base)
	h.sixteenRounds(state, k, func(i int) Op {
		m := h.Add(w(i-16), h.sigma(h.Load(w(i-15)), h.sigma0))
		m = h.Add(h.Add(w(i-7), m), h.sigma(h.Load(w(i-2)), h.sigma1))
		h.Move(m, w(i))
		return m
	})
	Repeat("pass", passes)
}

// sixteenRounds updates state in place. The registers' roles turn by one each
// round, and so end as they began.
func (h SHA2) sixteenRounds(state []Register, k Mem, message func(int) Op) {
	var majority, bc Register
	for i := range 16 {
		Commentf("Round %d of 16", i)
		role := func(n int) Register { return state[(n-i)&7] }
		a, b, c, d, e, f, g, last := role(0), role(1), role(2), role(3), role(4), role(5), role(6), role(7)
		t := h.Add(h.Add(message(i), h.broadcast(k.Offset(h.Word*i))), last)
		t = h.Add(h.Add(h.choose(e, f, g), t), h.sum(e, h.sum1))
		h.addInto(d, t, d)
		majority, bc = h.majority(a, b, c, bc)
		h.addInto(last, h.Add(majority, t), h.sum(a, h.sum0))
	}
}

func (h SHA2) addInto(dst, x, y Register) {
	if h.Word == 4 {
		VPADDD(x, y, dst)
	} else {
		VPADDQ(x, y, dst)
	}
}
