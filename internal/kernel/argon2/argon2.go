// Package argon2 computes Argon2 (RFC 9106) in every variant, and in the
// earlier version 16.
//
// No branch depends on the password or the secret. Addresses do only where the
// algorithm says so: in Argon2d, and in Argon2id after half of the first pass.
package argon2

import (
	"context"
	"errors"
	"math"

	"github.com/saltmill/saltmill/internal/kernel"
)

// A Variant says how the blocks to read are chosen.
type Variant int

// The variants, numbered as in RFC 9106.
const (
	D  Variant = iota // by the data
	I                 // independently of the data
	ID                // as I at first, then as D
)

// Params is everything that decides a key, apart from the password and salt.
type Params struct {
	Variant Variant
	// Version is 16 or 19.
	Version int
	// MemoryKiB is rounded down to a multiple of 4 x Parallelism, and raised to
	// 8 x Parallelism if less, as Bouncy Castle and x/crypto do.
	MemoryKiB   int
	Iterations  int
	Parallelism int
	KeyLen      int
	Secret      []byte
	// Data is the associated data.
	Data []byte
}

const (
	version16 = 0x10
	version19 = 0x13
	maxLanes  = 1<<24 - 1
)

// Memory returns the bytes that one hash occupies.
func (p Params) Memory() int64 {
	lanes := min(max(int64(p.Parallelism), 1), maxLanes)
	segment := max(min(int64(p.MemoryKiB), math.MaxUint32)/(slicesPerPass*lanes), 2)
	return segment * slicesPerPass * lanes * blockSize
}

func (p Params) check() error {
	fits := func(n int) bool { return n >= 1 && int64(n) <= math.MaxUint32 }
	switch {
	case p.Variant < D || p.Variant > ID:
		return errors.New("argon2: the variant must be d, i or id")
	case p.Version != version16 && p.Version != version19:
		return errors.New("argon2: the version must be 16 or 19")
	case p.Parallelism < 1 || p.Parallelism > maxLanes:
		return errors.New("argon2: parallelism must be from 1 to 2^24-1")
	case !fits(p.MemoryKiB) || !fits(p.Iterations) || !fits(p.KeyLen):
		return errors.New("argon2: memory, iterations and key length must each be from 1 to 2^32-1")
	}
	return nil
}

// Select returns the path that mode chooses, once it has given a known answer.
func Select(mode kernel.Mode) (kernel.Info, error) {
	path, err := paths.Select(mode)
	return path.Info, err
}

// Key derives a key. It stops promptly when ctx ends, unless x/crypto has the work.
func Key(ctx context.Context, mode kernel.Mode, password, salt []byte, p Params) ([]byte, error) {
	path, err := paths.Select(mode)
	if err != nil {
		return nil, err
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	return path.Impl(ctx, password, salt, p)
}
