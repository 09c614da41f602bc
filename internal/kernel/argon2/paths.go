package argon2

import (
	"context"
	"encoding/hex"
	"math"

	xargon2 "golang.org/x/crypto/argon2"

	"github.com/saltmill/saltmill/internal/kernel"
)

// A keyFunc is one path. Its parameters have been checked.
type keyFunc func(ctx context.Context, password, salt []byte, p Params) ([]byte, error)

var paths = kernel.Paths[keyFunc]{
	Algorithm:   "Argon2",
	Assembly:    assemblyPaths(),
	Portable:    newPath("portable", compressor(compressPortable).key),
	Reference:   newPath("reference", referenceKey),
	KnownAnswer: knownAnswer,
}

func newPath(name string, key keyFunc) kernel.Path[keyFunc] {
	return kernel.Path[keyFunc]{Info: kernel.Info{Name: name, Lanes: 1}, Impl: key}
}

// referenceKey uses x/crypto for all that it can compute, and the portable path
// for the rest.
func referenceKey(ctx context.Context, password, salt []byte, p Params) ([]byte, error) {
	if p.Variant == D || p.Version != version19 || p.Parallelism > math.MaxUint8 || len(p.Secret)+len(p.Data) > 0 {
		return compressor(compressPortable).key(ctx, password, salt, p)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	key := xargon2.IDKey
	if p.Variant == I {
		key = xargon2.Key
	}
	return key(password, salt, uint32(p.Iterations), uint32(p.MemoryKiB), uint8(p.Parallelism), uint32(p.KeyLen)), nil
}

// knownAnswer checks two of libargon2's answers. Between them they take every
// branch of a compressor, and both halves of referenceKey.
func knownAnswer(key keyFunc) bool {
	for variant, want := range map[Variant]string{
		D:  "12b50488bbb50d509985ad37d8a1308b",
		ID: "5d987a18126c2715490cee41724d89dd",
	} {
		p := Params{Variant: variant, Version: version19, MemoryKiB: 32, Iterations: 2, Parallelism: 2, KeyLen: 16}
		got, err := key(context.Background(), []byte("password"), []byte("somesalt"), p)
		if err != nil || hex.EncodeToString(got) != want {
			return false
		}
	}
	return true
}
