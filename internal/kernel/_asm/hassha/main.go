// Command hassha generates the test for the SHA extensions, of which x/sys/cpu
// does not tell.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -out ../../sha/cpu_amd64.s

func main() {
	ConstraintExpr("!purego")
	TEXT("hasSHA", NOSPLIT, "func() bool")
	MOVL(U32(7), EAX)
	XORL(ECX, ECX)
	CPUID()
	BTL(U8(29), EBX)
	SETCS(AL)
	Store(AL, ReturnIndex(0))
	RET()
	Generate()
}
