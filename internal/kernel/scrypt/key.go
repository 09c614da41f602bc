package scrypt

import (
	"context"
	"crypto/pbkdf2"
	"crypto/sha256"
	"slices"

	xscrypt "golang.org/x/crypto/scrypt"

	"github.com/saltmill/saltmill/internal/kernel/arena"
)

// maxSideBySide is the memory up to which one hash's p chains get a table each.
// It covers all of the settings that OWASP lists.
const maxSideBySide = 128 << 20

// key is scrypt from end to end (RFC 7914, section 6).
func (e engine) key(ctx context.Context, password, salt []byte, c params) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if e.pool == nil {
		return xscrypt.Key(password, salt, c.n, c.r, c.p, c.keyLen)
	}
	entrySize := 2 * c.r * blockSize
	table, err := arena.Get(ctx, int64(c.n*entrySize))
	if err != nil {
		return nil, err
	}
	defer table.Release()

	entries, err := pbkdf2.Key(sha256.New, string(password), salt, 1, c.p*entrySize)
	if err != nil {
		return nil, err
	}
	defer clear(entries)
	for left := slices.Collect(slices.Chunk(entries, entrySize)); len(left) > 0; {
		n, err := e.mixSome(ctx, table, c.n, left)
		if err != nil {
			return nil, err
		}
		left = left[n:]
	}
	return pbkdf2.Key(sha256.New, string(password), entries, 1, c.keyLen)
}

// mixSome applies ROMix to the first of entries, and to as many more as it can
// borrow tables for. It returns how many that was.
func (e engine) mixSome(ctx context.Context, table *arena.Region, n int, entries [][]byte) (int, error) {
	size := len(table.Bytes)
	chains := []*chain{newChain(arena.View[block](table), n, entries[0])}
	for len(chains) < min(len(entries), maxSideBySide/size, 2*maxLanes) {
		spare := arena.Spare(int64(size))
		if spare == nil {
			break
		}
		defer spare.Release()
		chains = append(chains, newChain(arena.View[block](spare), n, entries[len(chains)]))
	}
	err := e.pool.Run(ctx, chains...)
	for i, c := range chains {
		c.finish(entries[i])
	}
	return len(chains), err
}
