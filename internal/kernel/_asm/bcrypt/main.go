// Command bcrypt generates the amd64 assembly for Blowfish's key expansion.
//
// Registers are assigned by hand, since five lanes take nearly all of them and
// only four have a high-byte name.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -out ../../bcrypt/expand_amd64.s

const (
	subkeys  = 18
	words    = subkeys + 4*256
	maxLanes = 5
)

func main() {
	ConstraintExpr("!purego")
	expandWide()
	for lanes := 2; lanes <= maxLanes; lanes++ {
		expand(fmt.Sprint("expand", lanes), lanes, baseline)
	}
	expand("expand5BMI", maxLanes, bitFields)
	isAMD()
	Generate()
}

// A state addresses one Blowfish state, at an offset from DI.
type state struct{ offset, wordSize int }

func (s state) word(i int) Mem { return Mem{Base: RDI, Disp: s.offset + i*s.wordSize} }

func (s state) indexed(i int, index Register) Mem { return s.word(i).Idx(index, uint8(s.wordSize)) }

func (s state) box(n int, index Register) Mem { return s.indexed(subkeys+256*n, index) }

// A roundFunction emits any set-up that it needs, and returns an emitter of
// Blowfish's F, which leaves F(x) in CX. It may use AX, SI and BP.
type roundFunction func() func(s state, x GPPhysical)

func baseline() func(state, GPPhysical) {
	return func(s state, x GPPhysical) {
		MOVL(x.As32(), EAX)
		MOVBLZX(AH, ESI)
		SHRL(U8(16), EAX)
		MOVBLZX(AH, ECX)
		MOVBLZX(AL, EAX)
		MOVL(s.box(0, RCX), ECX)
		ADDL(s.box(1, RAX), ECX)
		XORL(s.box(2, RSI), ECX)
		MOVBLZX(x.As8(), EAX)
		ADDL(s.box(3, RAX), ECX)
	}
}

// bitFields is an instruction shorter, where BEXTR is a single operation.
func bitFields() func(state, GPPhysical) {
	const eightBits = 8 << 8
	MOVL(U32(eightBits|16), ESI)
	MOVL(U32(eightBits|8), EBP)
	return func(s state, x GPPhysical) {
		MOVL(x.As32(), ECX)
		SHRL(U8(24), ECX)
		BEXTRL(ESI, x.As32(), EAX)
		MOVL(s.box(0, RCX), ECX)
		ADDL(s.box(1, RAX), ECX)
		BEXTRL(EBP, x.As32(), EAX)
		XORL(s.box(2, RAX), ECX)
		MOVBLZX(x.As8(), EAX)
		ADDL(s.box(3, RAX), ECX)
	}
}

// isAMD tells by the first four letters of the vendor's name, "AuthenticAMD".
func isAMD() {
	TEXT("isAMD", NOSPLIT, "func() bool")
	XORL(EAX, EAX)
	CPUID()
	CMPL(EBX, U32('A'|'u'<<8|'t'<<16|'h'<<24))
	SETEQ(AL)
	Store(AL, ReturnIndex(0))
	RET()
}

// expand interleaves the rounds of several states. One round is a chain of a
// dozen cycles that keeps the core busy for under three, and the other lanes
// fill the rest.
func expand(name string, lanes int, setUp roundFunction) {
	TEXT(name, NOSPLIT, "func(states *uint32)")
	type lane struct {
		state
		l, r GPPhysical
	}
	halves := []GPPhysical{RBX, RDX, R8, R9, R10, R11, R12, R13, R14, R15}
	all := make([]lane, lanes)
	Load(Param("states"), RDI)
	for i := range all {
		all[i] = lane{state{i * words * 4, 4}, halves[2*i], halves[2*i+1]}
		XORL(all[i].l.As32(), all[i].l.As32())
		XORL(all[i].r.As32(), all[i].r.As32())
	}
	next := AllocLocal(8) // no register is left for it
	MOVQ(U32(0), next)
	f := setUp()

	Label("block")
	for _, s := range all {
		XORL(s.word(0), s.l.As32())
	}
	for i := 1; i <= 16; i++ {
		Commentf("Round %d", i)
		for j, s := range all {
			XORL(s.word(i), s.r.As32())
			f(s.state, s.l)
			XORL(ECX, s.r.As32())
			all[j].l, all[j].r = s.r, s.l
		}
	}
	Comment("The block replaces the next two words, and is encrypted again")
	MOVQ(next, RAX)
	for _, s := range all {
		XORL(s.word(17), s.r.As32())
		XCHGL(s.l.As32(), s.r.As32())
		MOVL(s.l.As32(), s.indexed(0, RAX))
		MOVL(s.r.As32(), s.indexed(1, RAX))
	}
	ADDQ(U8(2), RAX)
	MOVQ(RAX, next)
	CMPQ(RAX, U32(words))
	JB(LabelRef("block"))
	RET()
}

// expandWide serves a lone state, where only the length of the chain counts.
// Its words are those of wideState in package bcrypt, in which each of the two
// bytes that start the chain is one shift away.
func expandWide() {
	TEXT("expandWide", NOSPLIT, "func(state *uint64)")
	s := state{0, 8}
	l, r, next, noGap := RBX, RDX, R8, R9
	Load(Param("state"), RDI)
	XORQ(l, l)
	XORQ(r, r)
	XORQ(next, next)
	MOVQ(U64(0xffffff00_ffffffff), noGap)

	Label("block")
	XORQ(s.word(0), l)
	for i := 1; i <= 16; i++ {
		Commentf("Round %d", i)
		XORQ(s.word(i), r)
		MOVL(l.As32(), ECX)
		SHRL(U8(24), ECX)
		MOVQ(l, RAX)
		SHRQ(U8(56), RAX)
		MOVQ(s.box(0, RCX), RCX)
		ADDQ(s.box(1, RAX), RCX)
		MOVBLZX(l.As8H(), ESI)
		XORQ(s.box(2, RSI), RCX)
		MOVBLZX(l.As8(), EAX)
		ADDQ(s.box(3, RAX), RCX)
		XORQ(RCX, r)
		l, r = r, l
	}
	Comment("The block replaces the next two words, less the carries in its gap")
	XORQ(s.word(17), r)
	XCHGQ(l, r)
	for i, half := range []Register{l, r} {
		MOVQ(half, RAX)
		ANDQ(noGap, RAX)
		MOVQ(RAX, s.indexed(i, next))
	}
	ADDQ(U8(2), next)
	CMPQ(next, U32(words))
	JB(LabelRef("block"))
	RET()
}
