package sha

import (
	"fmt"
	"math/big"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

var tables = map[string]Mem{}

// Table returns the address of read-only words of the given size in bytes.
func Table(size int, words ...uint64) Mem {
	key := fmt.Sprint(size, words)
	if _, ok := tables[key]; !ok {
		tables[key] = GLOBL(fmt.Sprint("table", len(tables)), RODATA|NOPTR)
		for i, word := range words {
			if size == 4 {
				DATA(4*i, U32(word))
			} else {
				DATA(8*i, U64(word))
			}
		}
	}
	return tables[key]
}

// sha1Constants are 2^30 times the square roots of 2, 3, 5 and 10.
var sha1Constants = [4]uint64{0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6}

// sha2Constants returns the first bits of the fractions of the cube roots of
// the first n primes (FIPS 180-4, section 4.2).
func sha2Constants(n, bits int) (k []uint64) {
	for p := int64(2); len(k) < n; p++ {
		if !big.NewInt(p).ProbablyPrime(0) {
			continue
		}
		cube := new(big.Int).Lsh(big.NewInt(p), uint(3*bits))
		root := new(big.Int)
		for bit := bits + 3; bit >= 0; bit-- {
			root.SetBit(root, bit, 1)
			if new(big.Int).Exp(root, big.NewInt(3), nil).Cmp(cube) > 0 {
				root.SetBit(root, bit, 0)
			}
		}
		whole := new(big.Int).Lsh(big.NewInt(1), uint(bits))
		k = append(k, root.Mod(root, whole).Uint64())
	}
	return k
}
