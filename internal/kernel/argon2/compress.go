package argon2

import "math/bits"

const (
	blockWords = 128
	blockSize  = 8 * blockWords
)

type block [blockWords]uint64

// A compressor is the function G of RFC 9106, section 3.5. It sets out to
// G(prev, ref), or with xor to that XOR what out held. out may be ref.
// It may start to fetch next, which a later call will read.
type compressor func(out, prev, ref, next *block, xor bool)

func compressPortable(out, prev, ref, _ *block, xor bool) {
	var z block
	for i := range z {
		z[i] = prev[i] ^ ref[i]
	}
	if xor {
		for i := range z {
			out[i] ^= z[i]
		}
	} else {
		*out = z
	}
	// The block is eight rows of eight pairs of words.
	for row := range 8 {
		permute((*[16]uint64)(z[16*row:]))
	}
	for column := range 8 {
		var v [16]uint64
		for row := range 8 {
			at := (16*row + 2*column) % blockWords // % spares a bounds check
			v[2*row], v[2*row+1] = z[at], z[at|1]
		}
		permute(&v)
		for row := range 8 {
			at := (16*row + 2*column) % blockWords
			out[at] ^= v[2*row]
			out[at|1] ^= v[2*row+1]
		}
	}
}

// permute is the permutation P: GB down the columns of a 4 x 4 square, and then
// along its diagonals.
func permute(v *[16]uint64) {
	v[0], v[4], v[8], v[12] = finishGB(beginGB(v[0], v[4], v[8], v[12]))
	v[1], v[5], v[9], v[13] = finishGB(beginGB(v[1], v[5], v[9], v[13]))
	v[2], v[6], v[10], v[14] = finishGB(beginGB(v[2], v[6], v[10], v[14]))
	v[3], v[7], v[11], v[15] = finishGB(beginGB(v[3], v[7], v[11], v[15]))

	v[0], v[5], v[10], v[15] = finishGB(beginGB(v[0], v[5], v[10], v[15]))
	v[1], v[6], v[11], v[12] = finishGB(beginGB(v[1], v[6], v[11], v[12]))
	v[2], v[7], v[8], v[13] = finishGB(beginGB(v[2], v[7], v[8], v[13]))
	v[3], v[4], v[9], v[14] = finishGB(beginGB(v[3], v[4], v[9], v[14]))
}

// The function GB comes in two halves, each small enough to be inlined.

func beginGB(a, b, c, d uint64) (_, _, _, _ uint64) {
	a += b + 2*uint64(uint32(a))*uint64(uint32(b))
	d = bits.RotateLeft64(d^a, -32)
	c += d + 2*uint64(uint32(c))*uint64(uint32(d))
	return a, bits.RotateLeft64(b^c, -24), c, d
}

func finishGB(a, b, c, d uint64) (_, _, _, _ uint64) {
	a += b + 2*uint64(uint32(a))*uint64(uint32(b))
	d = bits.RotateLeft64(d^a, -16)
	c += d + 2*uint64(uint32(c))*uint64(uint32(d))
	return a, bits.RotateLeft64(b^c, -63), c, d
}
