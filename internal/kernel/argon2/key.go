package argon2

import (
	"context"
	"encoding/binary"
	"hash"

	"golang.org/x/crypto/blake2b"

	"github.com/saltmill/saltmill/internal/kernel/arena"
)

// key is Argon2 from end to end, on one compressor (RFC 9106, section 3.2).
func (compress compressor) key(ctx context.Context, password, salt []byte, p Params) ([]byte, error) {
	region, err := arena.Get(ctx, p.Memory())
	if err != nil {
		return nil, err
	}
	defer region.Release()

	m := newMatrix(arena.View[block](region), p, compress)
	m.seed(ctx, password, salt)
	if err := m.fill(ctx); err != nil {
		return nil, err
	}
	return m.extract(), nil
}

// seed writes the first two blocks of every lane, or of fewer if ctx ends.
func (m *matrix) seed(ctx context.Context, password, salt []byte) {
	h := newHash(blake2b.Size)
	for _, n := range []int{m.Parallelism, m.KeyLen, m.MemoryKiB, m.Iterations, m.Version, int(m.Variant)} {
		h.Write(le32(n))
	}
	for _, field := range [][]byte{password, salt, m.Secret, m.Data} {
		h.Write(le32(len(field)))
		h.Write(field)
	}
	h0 := h.Sum(nil)
	defer clear(h0)

	var raw [blockSize]byte
	defer clear(raw[:])
	for lane := 0; lane < m.Parallelism && ctx.Err() == nil; lane++ {
		for column := range 2 {
			longHash(raw[:], h0, le32(column), le32(lane))
			b := &m.blocks[lane*m.laneLen+column]
			for i := range b {
				b[i] = binary.LittleEndian.Uint64(raw[8*i:])
			}
		}
	}
}

// extract hashes the last block of every lane into the key.
func (m *matrix) extract() []byte {
	var raw [blockSize]byte
	defer clear(raw[:])
	for last := m.laneLen - 1; last < len(m.blocks); last += m.laneLen {
		for i, word := range &m.blocks[last] {
			binary.LittleEndian.PutUint64(raw[8*i:], binary.LittleEndian.Uint64(raw[8*i:])^word)
		}
	}
	key := make([]byte, m.KeyLen)
	longHash(key, raw[:])
	return key
}

// longHash is the RFC's H', which stretches BLAKE2b to fill out.
func longHash(out []byte, input ...[]byte) {
	h := newHash(min(len(out), blake2b.Size))
	h.Write(le32(len(out)))
	for _, part := range input {
		h.Write(part)
	}
	// Each digest gives its first half, and the next is written over the second.
	for h.Sum(out[:0]); len(out) > blake2b.Size; h.Sum(out[:0]) {
		digest := out[:blake2b.Size]
		out = out[blake2b.Size/2:]
		if h.Reset(); len(out) < blake2b.Size {
			h = newHash(len(out))
		}
		h.Write(digest)
	}
}

func newHash(size int) hash.Hash {
	h, _ := blake2b.New(size, nil) // fails only for a size outside 1 to 64
	return h
}

func le32(n int) []byte { return binary.LittleEndian.AppendUint32(nil, uint32(n)) }
