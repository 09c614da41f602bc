// Package balloon computes Balloon hashing (Boneh, Corrigan-Gibbs and
// Schechter, 2016) with the encodings that Password4j uses.
//
// No branch or address depends on the password.
package balloon

import (
	"context"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"hash"
	"math"
	"math/bits"
	"slices"

	"github.com/saltmill/saltmill/internal/kernel/arena"
)

// Params is everything that decides a key, apart from the hash, password and salt.
type Params struct {
	// Space is the number of blocks, each of the hash's size.
	Space int
	// Time is the number of passes over them.
	Time int
	// Lanes is the number of instances that Balloon-M joins, or 0 for plain Balloon.
	Lanes int
	// Delta is the number of other blocks that each is mixed with in a pass.
	Delta int
}

// Key returns one block. The lanes run in turn, in the same memory.
func Key(ctx context.Context, newHash func() hash.Hash, password, salt []byte, p Params) ([]byte, error) {
	if p.Space < 1 || p.Space > math.MaxInt32 || p.Time < 1 || p.Lanes < 0 || p.Delta < 1 {
		return nil, errors.New("balloon: space must be from 1 to 2^31-1, time and delta from 1, and lanes from 0")
	}
	h := newHash()
	region, err := arena.Get(ctx, int64(p.Space)*int64(h.Size()))
	if err != nil {
		return nil, err
	}
	defer region.Release()

	s := state{Params: p, hash: h, size: h.Size(), blocks: region.Bytes}
	key := make([]byte, s.size)
	for lane := min(p.Lanes, 1); lane <= p.Lanes; lane++ {
		laneSalt := salt
		if lane > 0 {
			laneSalt = appendInt(slices.Clip(salt), lane)
		}
		if err := s.run(ctx, password, laneSalt); err != nil {
			clear(key)
			return nil, err
		}
		subtle.XORBytes(key, key, s.block(p.Space-1))
	}
	if p.Lanes > 0 {
		s.sum(key, password, salt, key)
	}
	return key, nil
}

type state struct {
	Params
	hash    hash.Hash
	size    int
	blocks  []byte
	counter uint64
	number  [8]byte
}

func (s *state) block(i int) []byte { return s.blocks[i*s.size:][:s.size] }

// sum overwrites out, which may be one of the parts, with their hash.
func (s *state) sum(out []byte, parts ...[]byte) {
	s.hash.Reset()
	for _, part := range parts {
		s.hash.Write(part)
	}
	s.hash.Sum(out[:0])
}

// step is sum of the counter, which it then advances, and two parts.
func (s *state) step(out, a, b []byte) {
	binary.LittleEndian.PutUint64(s.number[:], s.counter)
	s.counter++
	s.sum(out, s.number[:], a, b)
}

// run fills the blocks and mixes them. The last is the result.
func (s *state) run(ctx context.Context, password, salt []byte) error {
	const stepsBetweenChecks = 1024
	s.counter = 0
	s.step(s.block(0), password, salt)
	for m := 1; m < s.Space; m++ {
		if m%stepsBetweenChecks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.step(s.block(m), s.block(m-1), nil)
	}
	place, index, mixed := make([]byte, 0, 24), make([]byte, s.size), 0
	for t := range s.Time {
		for m := range s.Space {
			block := s.block(m)
			s.step(block, s.block((m+s.Space-1)%s.Space), block)
			for d := range s.Delta {
				if mixed++; mixed%stepsBetweenChecks == 0 && ctx.Err() != nil {
					return ctx.Err()
				}
				s.sum(index, appendInt(appendInt(appendInt(place, t), m), d))
				s.step(index, salt, index)
				s.step(block, block, s.block(remainder(index, s.Space)))
			}
		}
	}
	return ctx.Err()
}

func appendInt(to []byte, n int) []byte { return binary.LittleEndian.AppendUint64(to, uint64(n)) }

// remainder divides a little-endian number, of a whole count of 32-bit words, by n.
func remainder(number []byte, n int) int {
	if bits.OnesCount(uint(n)) == 1 {
		return int(binary.LittleEndian.Uint32(number)) & (n - 1)
	}
	var r uint64
	for i := len(number) - 4; i >= 0; i -= 4 {
		r = (r<<32 | uint64(binary.LittleEndian.Uint32(number[i:]))) % uint64(n)
	}
	return int(r)
}
