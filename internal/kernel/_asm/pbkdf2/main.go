// Command pbkdf2 generates the amd64 assembly for PBKDF2's inner loop.
//
// Each routine repeats, for every lane,
//
//	u = compress(outer, pad(compress(inner, pad(u))))
//	sum ^= u
//
// where inner and outer are the hash's states after HMAC's two key blocks. A
// routine is straight-line vector code but for its counted loops.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -out ../../pbkdf2/iterate_amd64.s

// The fields of a lane, eight words each, in the order of job.fields.
const (
	inner = iota
	outer
	u
	sum
)

func main() {
	ConstraintExpr("!purego")
	hasSHA()
	for lanes := 1; lanes <= 2; lanes++ {
		sha1NI(lanes)
		sha256NI(lanes)
	}
	sha1AVX2()
	sha2AVX2(sha256)
	sha2AVX2(sha512)
	Generate()
}

// routine starts a routine, and returns its arguments.
func routine(name string) (lanes Mem, iterations Register) {
	TEXT(name, 0, "func(lanes *[1024]byte, iterations int)")
	return Mem{Base: Load(Param("lanes"), GP64())}, Load(Param("iterations"), GP64())
}

// repeat closes the loop at label, which runs until counter is zero.
func repeat(label string, counter Register) {
	DECQ(counter)
	JNZ(LabelRef(label))
}

// finish ends a routine, leaving no secret in a vector register.
func finish() {
	VZEROALL()
	RET()
}

// hasSHA asks the processor, since x/sys/cpu does not tell.
func hasSHA() {
	TEXT("hasSHA", NOSPLIT, "func() bool")
	MOVL(U32(7), EAX)
	XORL(ECX, ECX)
	CPUID()
	BTL(U8(29), EBX)
	SETCS(AL)
	Store(AL, ReturnIndex(0))
	RET()
}
