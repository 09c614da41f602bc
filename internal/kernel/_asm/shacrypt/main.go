// Command shacrypt generates the amd64 assembly for SHA-crypt's rounds.
//
// Each routine repeats, for every lane,
//
//	*link.out = compress(*link.state, *link.block)
//	link = link.next
//
// on big-endian bytes. All lanes read before any writes, so several may follow
// the same links. A routine is straight-line code but for its counted loops.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/saltmill/saltmill/internal/kernel/_asm/sha"
)

//go:generate go run . -out ../../shacrypt/follow_amd64.s

// The offsets of a link's pointers.
const (
	state = 8 * iota
	block
	out
	next
	linkSize
)

func main() {
	ConstraintExpr("!purego")
	extensions(1)
	extensions(2)
	for _, unit := range sha.Units {
		vectors(sha.SHA256(unit))
		vectors(sha.SHA512(unit))
	}
	Generate()
}

// routine starts a routine, and returns its arguments.
func routine(name string) (links Mem, blocks Register) {
	TEXT(name, 0, "func(links *[16]uintptr, blocks int)")
	return Mem{Base: Load(Param("links"), GP64())}, Load(Param("blocks"), GP64())
}

// pointee returns the memory that the pointer at m points to.
func pointee(m Mem) Mem {
	p := GP64()
	MOVQ(m, p)
	return Mem{Base: p}
}

func vectors(h sha.SHA2) {
	links, blocks := routine(h.Name)
	// There are more lanes than registers, so the stack has a copy of each one's link.
	copies := AllocLocal(linkSize * h.Lanes())
	schedule, before := h.NewStack(16), h.NewStack(8)
	for lane := range h.Lanes() {
		MOVQ(pointee(links.Offset(8*lane)).Base, copies.Offset(linkSize*lane+next))
	}
	// words gives the address in each lane of a field's words, from the ith on.
	words := func(field, i int) func(int) Mem {
		return func(lane int) Mem { return pointee(copies.Offset(linkSize*lane + field)).Offset(h.Word * i) }
	}
	gather := func(field, n int, to sha.Stack) {
		for i := 0; i < n; i += 16 / h.Word {
			for j, word := range h.Gather(words(field, i)) {
				h.Move(word, to.At(i+j))
			}
		}
	}

	Label("block")
	for lane := range h.Lanes() {
		link := copies.Offset(linkSize * lane)
		VMOVDQU(sha.AVX2.Load(pointee(link.Offset(next))), link)
	}
	gather(state, 8, before)
	gather(block, 16, schedule)
	s := make([]Register, 8)
	for i := range s {
		s[i] = h.Load(before.At(i))
	}
	h.Rounds(s, schedule)
	for i := range s {
		s[i] = h.Add(before.At(i), s[i])
	}
	for i := 0; i < len(s); i += 16 / h.Word {
		h.Scatter(s[i:][:16/h.Word], words(out, i))
	}
	sha.Repeat("block", blocks)

	schedule.Wipe()
	before.Wipe()
	sha.Finish()
}

func extensions(n int) {
	links, blocks := routine(fmt.Sprint("sha256NI", n))
	all, before, swap := sha.NewLanesNI(n), sha.AVX2.NewStack(n), sha.SHA256(sha.AVX2).ByteSwap()
	link := make([]Mem, n)
	for i := range link {
		link[i] = pointee(links.Offset(8 * i))
	}
	load := func(from Mem, to []Register) {
		for i, r := range to {
			VMOVDQU(from.Offset(16*i), r)
			VPSHUFB(swap, r, r)
		}
	}

	Label("block")
	for i, s := range all {
		load(pointee(link[i].Offset(state)), s.W[:2])
		VSHUFPS(sha.Pick(1, 0, 1, 0), s.W[0], s.W[1], s.ABEF)
		VSHUFPS(sha.Pick(3, 2, 3, 2), s.W[0], s.W[1], s.CDGH)
		VMOVDQU(s.ABEF, before.At(i))
		VMOVDQU(s.CDGH, before.At(i).Offset(16))
		load(pointee(link[i].Offset(block)), s.W[:])
	}
	sha.RoundsNI(all)
	for i, s := range all {
		VPADDD(before.At(i), s.ABEF, s.ABEF)
		VPADDD(before.At(i).Offset(16), s.CDGH, s.CDGH)
		VSHUFPS(sha.Pick(3, 2, 3, 2), s.CDGH, s.ABEF, s.W[0])
		VSHUFPS(sha.Pick(1, 0, 1, 0), s.CDGH, s.ABEF, s.W[1])
		to := pointee(link[i].Offset(out))
		for j, r := range s.W[:2] {
			VPSHUFB(swap, r, r)
			VMOVDQU(r, to.Offset(16*j))
		}
		MOVQ(link[i].Offset(next), link[i].Base)
	}
	sha.Repeat("block", blocks)

	before.Wipe()
	sha.Finish()
}
