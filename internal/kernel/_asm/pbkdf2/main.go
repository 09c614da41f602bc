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

	"github.com/saltmill/saltmill/internal/kernel/_asm/sha"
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
	for lanes := 1; lanes <= 2; lanes++ {
		sha1NI(lanes)
		sha256NI(lanes)
	}
	for _, unit := range sha.Units {
		sha1Vectors(unit)
		sha2Vectors(sha.SHA256(unit))
		sha2Vectors(sha.SHA512(unit))
	}
	Generate()
}

// routine starts a routine, and returns its arguments.
func routine(name string) (lanes Mem, iterations Register) {
	TEXT(name, 0, "func(lanes *[2048]byte, iterations int)")
	return Mem{Base: Load(Param("lanes"), GP64())}, Load(Param("iterations"), GP64())
}

// padding returns the block that hashes a digest of the given number of words,
// each of size bytes, after one block of key. The digest's own words are zero.
func padding(words, size int) (block [16]uint64) {
	block[words] = 1 << (8*size - 1)
	block[15] = uint64(8 * size * (16 + words))
	return block
}
