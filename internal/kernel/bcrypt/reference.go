package bcrypt

import (
	"context"

	"golang.org/x/crypto/blowfish" //nolint:staticcheck // bcrypt is built on it
)

// referenceKey is bcrypt on x/crypto's Blowfish. x/crypto's own bcrypt cannot
// serve: it takes no salt, always appends a NUL and cannot be cancelled.
func referenceKey(ctx context.Context, first, key []byte, salt [16]byte, rounds uint32) ([23]byte, error) {
	if err := ctx.Err(); err != nil {
		return [23]byte{}, err
	}
	cipher, err := blowfish.NewSaltedCipher(first, salt[:])
	if err != nil {
		return [23]byte{}, err
	}
	defer func() { *cipher = blowfish.Cipher{} }()
	for range rounds {
		if err := ctx.Err(); err != nil {
			return [23]byte{}, err
		}
		blowfish.ExpandKey(key, cipher)
		blowfish.ExpandKey(salt[:], cipher)
	}
	text := []byte(magic)
	for range 64 {
		for i := 0; i < len(text); i += blowfish.BlockSize {
			cipher.Encrypt(text[i:], text[i:])
		}
	}
	return [23]byte(text), nil
}
