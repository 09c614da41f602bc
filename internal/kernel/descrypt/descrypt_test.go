package descrypt

import (
	"crypto/des"
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

// Salts are tested with package legacy, against other implementations of crypt.
func TestWithoutSaltItIsDES(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		password := binary.BigEndian.AppendUint64(nil, random.Uint64())
		key := make([]byte, 8)
		for i, c := range password {
			key[i] = c << 1
		}
		cipher, err := des.NewCipher(key)
		if err != nil {
			t.Fatal(err)
		}
		block := make([]byte, 8)
		for range 25 {
			cipher.Encrypt(block, block)
		}
		if got, want := Sum(password, 0), binary.BigEndian.Uint64(block); got != want {
			t.Fatalf("Sum(%x, 0) = %x, want %x", password, got, want)
		}
	}
}
