package pbkdf2

import (
	"bytes"
	"crypto"
	_ "crypto/md5"
	_ "crypto/sha3"
	"testing"

	"github.com/saltmill/saltmill/internal/kernel"
)

func TestDigestsWithoutAPathAgreeWithTheStandardLibrary(t *testing.T) {
	salt := []byte("sixteen of salt.")
	for _, digest := range []crypto.Hash{crypto.MD5, crypto.SHA224, crypto.SHA384, crypto.SHA512_256, crypto.SHA3_256, crypto.SHA3_512} {
		for _, c := range []struct{ password, iterations, keyLen int }{{1, 1, 1}, {9, 2, digest.Size()}, {200, 300, 2*digest.Size() + 1}} {
			password := bytes.Repeat([]byte{'p'}, c.password)
			got, err := Key(t.Context(), kernel.Auto, digest, password, salt, c.iterations, c.keyLen)
			if want := standard(t, digest, password, salt, c.iterations, c.keyLen); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%v, %+v: got %x, %v; want %x", digest, c, got, err, want)
			}
		}
	}
}
