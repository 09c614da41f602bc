// Command scrypt generates the inner loop of scrypt's BlockMix: in general
// registers for one chain, and in AVX2 and AVX-512 for several.
//
// Every function has the contract of the type mixer in the scrypt kernel.
package main

//go:generate go run . -out ../../scrypt/mix_amd64.s

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/saltmill/saltmill/internal/kernel/_asm/simd"
)

const (
	signature = "func(cursors *[8][6]*byte, blocks int)"
	blockSize = 64
	rounds    = 8

	// How far ahead of a chain its table is fetched, in bytes.
	readAhead  = 3 * blockSize
	writeAhead = 16 * blockSize
)

// The fields of a cursor, in the order that the kernel declares them.
const (
	fieldStart = 8 * iota
	fieldStartMask
	fieldIn
	fieldMask
	fieldEven
	fieldOdd
	cursorSize
)

// A block is stored as Salsa20's four diagonals, here called rows a to d. The
// i-th words of the rows are then the operands of the i-th quarter-round.
const (
	a = iota
	b
	c
	d
)

// quarterRound lists the steps z ^= (x + y) <<< bits.
var quarterRound = []struct{ z, x, y, bits int }{{b, a, d, 7}, {c, b, a, 9}, {d, c, b, 13}, {a, d, c, 18}}

// nextRound says how rows become the operands of the next round: each takes
// the words of a row, turned left by some places.
var nextRound = [4]struct{ from, turn int }{a: {a, 0}, b: {d, 1}, c: {c, 2}, d: {b, 3}}

func main() {
	ConstraintExpr("!purego")
	scalar("mix1")
	vector("mix2AVX2", simd.AVX2(), 1)
	vector("mix4AVX2", simd.AVX2(), 2)
	vector("mix4AVX512", simd.AVX512(), 1)
	vector("mix8AVX512", simd.AVX512(), 2)
	cpuid()
	Generate()
}

// field returns the address of a field of one chain's cursor.
func field(cursors reg.Register, chain, offset int) Mem {
	return Mem{Base: cursors, Disp: chain*cursorSize + offset}
}

// prefetchMasks asks for the first blocks that the chains will read from their
// tables. The loop then asks for one more each time round: asking for all at
// once would stall it, as a core can wait on only so many lines.
func prefetchMasks(cursors reg.Register, chains int) {
	for chain := range chains {
		mask := GP64()
		MOVQ(field(cursors, chain, fieldMask), mask)
		for at := 0; at < readAhead; at += blockSize {
			PREFETCHT0(Mem{Base: mask, Disp: at})
		}
	}
}

// cpuid emits the instruction of that name, for the model of the processor.
func cpuid() {
	TEXT("cpuid", NOSPLIT, "func(leaf uint32) (eax, ebx uint32)")
	Load(Param("leaf"), reg.EAX)
	XORL(reg.ECX, reg.ECX)
	CPUID()
	Store(reg.EAX, Return("eax"))
	Store(reg.EBX, Return("ebx"))
	RET()
}
