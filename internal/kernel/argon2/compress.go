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
		permute(&z, 16*row, 2)
	}
	for column := range 8 {
		permute(&z, 2*column, 16)
	}
	for i := range z {
		out[i] ^= z[i]
	}
}

// permute is the permutation P, on eight pairs of words that lie stride apart.
func permute(z *block, first, stride int) {
	pair := func(n int) *[2]uint64 { return (*[2]uint64)(z[first+n*stride:]) }
	a0, a1, b0, b1, c0, c1, d0, d1 := pair(0), pair(1), pair(2), pair(3), pair(4), pair(5), pair(6), pair(7)

	v0, v4, v8, v12 := mix(a0[0], b0[0], c0[0], d0[0])
	v1, v5, v9, v13 := mix(a0[1], b0[1], c0[1], d0[1])
	v2, v6, v10, v14 := mix(a1[0], b1[0], c1[0], d1[0])
	v3, v7, v11, v15 := mix(a1[1], b1[1], c1[1], d1[1])

	a0[0], b0[1], c1[0], d1[1] = mix(v0, v5, v10, v15)
	a0[1], b1[0], c1[1], d0[0] = mix(v1, v6, v11, v12)
	a1[0], b1[1], c0[0], d0[1] = mix(v2, v7, v8, v13)
	a1[1], b0[0], c0[1], d1[0] = mix(v3, v4, v9, v14)
}

// mix is the function GB.
func mix(a, b, c, d uint64) (_, _, _, _ uint64) {
	a += b + 2*uint64(uint32(a))*uint64(uint32(b))
	d = bits.RotateLeft64(d^a, -32)
	c += d + 2*uint64(uint32(c))*uint64(uint32(d))
	b = bits.RotateLeft64(b^c, -24)
	a += b + 2*uint64(uint32(a))*uint64(uint32(b))
	d = bits.RotateLeft64(d^a, -16)
	c += d + 2*uint64(uint32(c))*uint64(uint32(d))
	b = bits.RotateLeft64(b^c, -63)
	return a, b, c, d
}
