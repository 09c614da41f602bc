package bcrypt

// subkeys is a key, repeated to the length of Blowfish's P-array.
type subkeys [18]uint32

func (k *subkeys) fill(key []byte) {
	for i := range 4 * len(k) {
		k[i/4] = k[i/4]<<8 | uint32(key[i%len(key)])
	}
}

// Where each S-box starts in a state.
const (
	box0 = 18 + 256*iota
	box1
	box2
	box3
	stateWords
)

// state is Blowfish's P-array followed by its four S-boxes.
type state [stateWords]uint32

func (s *state) mix(k *subkeys) {
	for i, word := range k {
		s[i] ^= word
	}
}

func (s *state) f(x uint32) uint32 {
	return ((s[box0+uint(x>>24)] + s[box1+uint(byte(x>>16))]) ^ s[box2+uint(byte(x>>8))]) + s[box3+uint(byte(x))]
}

func (s *state) encrypt(l, r uint32) (uint32, uint32) {
	l ^= s[0]
	for i := 1; i < 17; i += 2 {
		r = r ^ s[i] ^ s.f(l)
		l = l ^ s[i+1] ^ s.f(r)
	}
	return r ^ s[17], l
}

// expand replaces the state, two words at a time, with a chain of its own
// encryptions. The salt is zero but for the first expansion of a hash.
func (s *state) expand(salt [4]uint32) {
	var l, r uint32
	for i := 0; i < stateWords-1; i += 2 {
		l, r = s.encrypt(l^salt[i&2], r^salt[i&2+1])
		s[i], s[i+1] = l, r
	}
}
