package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/saltmill/saltmill/internal/kernel/_asm/sha"
)

// The routines for the SHA extensions keep each lane's state and message in
// registers of its own. In memory, lanes follow one another.

// half returns the address of words 0-3 or 4-7 of a lane's field.
func half(lanes Mem, lane, field, n int) Mem { return lanes.Offset(128*lane + 32*field + 16*n) }

// xorInto XORs x into memory.
func xorInto(m Mem, x Register) {
	t := XMM()
	VPXOR(m, x, t)
	VMOVDQU(t, m)
}

func sha256NI(n int) {
	pad := padding(8, 4)
	lanes, iterations := routine(fmt.Sprint("sha256NI", n))
	all := sha.NewLanesNI(n)
	for i, s := range all {
		for _, field := range []int{inner, outer} {
			VMOVDQU(half(lanes, i, field, 1), s.W[0])
			VSHUFPS(sha.Pick(1, 0, 1, 0), half(lanes, i, field, 0), s.W[0], s.ABEF)
			VSHUFPS(sha.Pick(3, 2, 3, 2), half(lanes, i, field, 0), s.W[0], s.CDGH)
			VMOVDQU(s.ABEF, half(lanes, i, field, 0))
			VMOVDQU(s.CDGH, half(lanes, i, field, 1))
		}
		VMOVDQU(half(lanes, i, u, 0), s.W[0])
		VMOVDQU(half(lanes, i, u, 1), s.W[1])
	}

	Label("iteration")
	for _, field := range []int{inner, outer} {
		for i, s := range all {
			VMOVDQU(half(lanes, i, field, 0), s.ABEF)
			VMOVDQU(half(lanes, i, field, 1), s.CDGH)
			VMOVDQU(sha.Table(4, pad[8:12]...), s.W[2])
			VMOVDQU(sha.Table(4, pad[12:]...), s.W[3])
		}
		sha.RoundsNI(all)
		Comment("The digest is the next message")
		for i, s := range all {
			VPADDD(half(lanes, i, field, 0), s.ABEF, s.ABEF)
			VPADDD(half(lanes, i, field, 1), s.CDGH, s.CDGH)
			VSHUFPS(sha.Pick(3, 2, 3, 2), s.CDGH, s.ABEF, s.W[0])
			VSHUFPS(sha.Pick(1, 0, 1, 0), s.CDGH, s.ABEF, s.W[1])
		}
	}
	for i, s := range all {
		xorInto(half(lanes, i, sum, 0), s.W[0])
		xorInto(half(lanes, i, sum, 1), s.W[1])
	}
	sha.Repeat("iteration", iterations)

	for i, s := range all {
		VMOVDQU(s.W[0], half(lanes, i, u, 0))
		VMOVDQU(s.W[1], half(lanes, i, u, 1))
	}
	sha.Finish()
}

func sha1NI(n int) {
	pad := padding(5, 4)
	// The SHA-1 instructions want every four words in reverse.
	reverse := func(m Mem) {
		t := XMM()
		VPSHUFD(sha.Pick(3, 2, 1, 0), m, t)
		VMOVDQU(t, m)
	}
	padded := func(q int) Mem { return sha.Table(4, pad[4*q+3], pad[4*q+2], pad[4*q+1], pad[4*q]) }
	lanes, iterations := routine(fmt.Sprint("sha1NI", n))
	type lane struct {
		abcd, e Register
		w       [4]Register
	}
	all := make([]lane, n)
	for i := range all {
		all[i] = lane{XMM(), XMM(), [4]Register{XMM(), XMM(), XMM(), XMM()}}
		for field := inner; field <= sum; field++ {
			reverse(half(lanes, i, field, 0))
			reverse(half(lanes, i, field, 1))
		}
		VMOVDQU(half(lanes, i, u, 0), all[i].w[0])
		VMOVDQU(half(lanes, i, u, 1), all[i].w[1])
	}

	Label("iteration")
	for _, field := range []int{inner, outer} {
		for i, s := range all {
			VMOVDQU(half(lanes, i, field, 0), s.abcd)
			VPADDD(half(lanes, i, field, 1), s.w[0], s.e)
			VPOR(padded(1), s.w[1], s.w[1])
			VMOVDQU(padded(2), s.w[2])
			VMOVDQU(padded(3), s.w[3])
		}
		for q := range 20 {
			Commentf("Rounds %d to %d", 4*q, 4*q+3)
			for i, s := range all {
				w := func(back int) Register { return s.w[(q+4-back)%4] }
				if q >= 4 {
					SHA1MSG1(w(3), w(0))
					VPXOR(w(2), w(0), w(0))
					SHA1MSG2(w(1), w(0))
				}
				if q > 0 {
					SHA1NEXTE(w(0), s.e)
				}
				all[i].e = XMM() // the e of the next four rounds comes from this a
				VMOVDQA(s.abcd, all[i].e)
				SHA1RNDS4(U8(q/5), s.e, s.abcd)
			}
		}
		Comment("The digest is the next message")
		for i, s := range all {
			VPADDD(half(lanes, i, field, 0), s.abcd, s.w[0])
			VMOVDQU(half(lanes, i, field, 1), s.w[1])
			SHA1NEXTE(s.w[1], s.e)
			VMOVDQA(s.e, s.w[1])
		}
	}
	for i, s := range all {
		xorInto(half(lanes, i, sum, 0), s.w[0])
		xorInto(half(lanes, i, sum, 1), s.w[1])
	}
	sha.Repeat("iteration", iterations)

	for i, s := range all {
		for n := range 2 {
			VMOVDQU(s.w[n], half(lanes, i, u, n))
			reverse(half(lanes, i, u, n))
			reverse(half(lanes, i, sum, n))
		}
	}
	sha.Finish()
}
