package scrypt

import (
	"context"
	"encoding/hex"

	xscrypt "golang.org/x/crypto/scrypt"

	"github.com/saltmill/saltmill/internal/kernel"
)

// A keyFunc is one path. Its parameters have been checked.
type keyFunc func(ctx context.Context, password, salt []byte, c params) ([]byte, error)

var reference = kernel.Path[keyFunc]{Info: kernel.Info{Name: "reference", Lanes: 1}, Impl: referenceKey}

var paths = kernel.Paths[keyFunc]{
	Algorithm:   "scrypt",
	Portable:    reference,
	Reference:   reference,
	KnownAnswer: knownAnswer,
}

func referenceKey(ctx context.Context, password, salt []byte, c params) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return xscrypt.Key(password, salt, c.n, c.r, c.p, c.keyLen)
}

// knownAnswer checks the first vector of RFC 7914.
func knownAnswer(key keyFunc) bool {
	got, err := key(context.Background(), nil, nil, params{16, 1, 1, 16})
	return err == nil && hex.EncodeToString(got) == "77d6576238657b203b19ca42c18a0497"
}
