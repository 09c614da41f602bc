// Package descrypt computes the traditional Unix crypt. Its salt changes the
// inside of DES (FIPS 46-3), so crypto/des cannot do the work.
//
// Like any DES built on tables, it is not constant-time.
package descrypt

// Sum encrypts a block of zeros 25 times, keyed by the low seven bits of the
// password's first eight bytes, under a 12-bit salt.
func Sum(password []byte, salt uint16) uint64 {
	var key uint64
	for i, c := range password[:min(len(password), 8)] {
		key |= uint64(c<<1) << (56 - 8*i)
	}
	subkeys := schedule(key)

	// Salt bit i swaps bits i and i+24 of the expansion, counted from the left.
	var swaps uint64
	for i := range 12 {
		swaps |= uint64(salt>>i&1) << (23 - i)
	}

	// The initial permutation leaves zeros as they are, and undoes the final
	// one between encryptions.
	var left, right uint64
	for range 25 {
		for _, subkey := range subkeys {
			left, right = right, left^feistel(right, subkey, swaps)
		}
		left, right = right, left
	}
	return permute(left<<32|right, 64, finalPermutation)
}

func schedule(key uint64) (subkeys [16]uint64) {
	const half = 1<<28 - 1
	chosen := permute(key, 64, permutedChoice1)
	c, d := chosen>>28, chosen&half
	for i, n := range rotations {
		c, d = (c<<n|c>>(28-n))&half, (d<<n|d>>(28-n))&half
		subkeys[i] = permute(c<<28|d, 56, permutedChoice2)
	}
	return subkeys
}

func feistel(block, subkey, swaps uint64) uint64 {
	// Each group of four bits takes in its neighbours, round the ends.
	wrapped := block&1<<33 | block<<1 | block>>31
	var expanded uint64
	for i := range 8 {
		expanded = expanded<<6 | wrapped>>(28-4*i)&0x3f
	}
	differing := (expanded>>24 ^ expanded) & swaps
	expanded ^= differing<<24 ^ differing ^ subkey

	var out uint64
	for i := range boxes {
		six := expanded >> (42 - 6*i) & 0x3f
		row, column := six>>4&2|six&1, six>>1&0xf
		out = out<<4 | boxes[i][row]>>(60-4*column)&0xf
	}
	return permute(out, 32, roundPermutation)
}

// permute picks bits of a value of the given width. The standard numbers them
// from 1, at the left.
func permute(value uint64, width byte, table []byte) (out uint64) {
	for _, position := range table {
		out = out<<1 | value>>(width-position)&1
	}
	return out
}

var (
	rotations = [16]byte{1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1}

	permutedChoice1 = []byte{
		57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36,
		63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4,
	}
	permutedChoice2 = []byte{
		14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2,
		41, 52, 31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
	}
	roundPermutation = []byte{
		16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10,
		2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22, 11, 4, 25,
	}
	finalPermutation = []byte{
		40, 8, 48, 16, 56, 24, 64, 32, 39, 7, 47, 15, 55, 23, 63, 31,
		38, 6, 46, 14, 54, 22, 62, 30, 37, 5, 45, 13, 53, 21, 61, 29,
		36, 4, 44, 12, 52, 20, 60, 28, 35, 3, 43, 11, 51, 19, 59, 27,
		34, 2, 42, 10, 50, 18, 58, 26, 33, 1, 41, 9, 49, 17, 57, 25,
	}

	// boxes holds the four rows of each S-box, a hex digit for each column.
	boxes = [8][4]uint64{
		{0xe4d12fb83a6c5907, 0x0f74e2d1a6cb9538, 0x41e8d62bfc973a50, 0xfc8249175b3ea06d},
		{0xf18e6b34972dc05a, 0x3d47f28ec01a69b5, 0x0e7ba4d158c6932f, 0xd8a13f42b67c05e9},
		{0xa09e63f51dc7b428, 0xd709346a285ecbf1, 0xd6498f30b12c5ae7, 0x1ad069874fe3b52c},
		{0x7de3069a1285bc4f, 0xd8b56f03472c1ae9, 0xa690cb7df13e5284, 0x3f06a1d8945bc72e},
		{0x2c417ab6853fd0e9, 0xeb2c47d150fa3986, 0x421bad78f9c5630e, 0xb8c71e2d6f09a453},
		{0xc1af92680d34e75b, 0xaf427c9561de0b38, 0x9ef528c3704a1db6, 0x432c95fabe17608d},
		{0x4b2ef08d3c975a61, 0xd0b7491ae35c2f86, 0x14bdc37eaf680592, 0x6bd814a7950fe23c},
		{0xd2846fb1a93e50c7, 0x1fd8a374c56b0e92, 0x7b419ce206adf358, 0x21e74a8dfc90356b},
	}
)
