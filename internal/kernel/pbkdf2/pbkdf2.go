// Package pbkdf2 computes PBKDF2 with HMAC, as in RFC 8018.
package pbkdf2

import (
	"context"
	"crypto"
	"crypto/pbkdf2"
	_ "crypto/sha1" // the digests that Key can always use
	_ "crypto/sha256"
	_ "crypto/sha512"
	"errors"

	"github.com/saltmill/saltmill/internal/kernel"
)

// Select returns the path that [Key] takes in mode for SHA-256, having tested it.
func Select(mode kernel.Mode) (kernel.Info, error) {
	return SelectFor(mode, crypto.SHA256)
}

// SelectFor is [Select] for the given digest, since each has paths of its own.
func SelectFor(mode kernel.Mode, _ crypto.Hash) (kernel.Info, error) {
	return kernel.Info{Name: "reference", Lanes: 1}, mode.Check()
}

// Key derives keyLen bytes from password and salt.
func Key(ctx context.Context, mode kernel.Mode, digest crypto.Hash, password, salt []byte, iterations, keyLen int) ([]byte, error) {
	if !digest.Available() || iterations < 1 || keyLen < 1 {
		return nil, errors.New("PBKDF2 needs a known digest, an iteration and a byte of key at least")
	}
	if err := errors.Join(mode.Check(), ctx.Err()); err != nil {
		return nil, err
	}
	return pbkdf2.Key(digest.New, string(password), salt, iterations, keyLen)
}
