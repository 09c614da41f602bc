package pbkdf2

import (
	"bytes"
	"crypto"
	"crypto/subtle"
	"encoding"
	"encoding/binary"
	"errors"
	"hash"
)

// A resumable is a hash whose state can be saved and restored. The standard
// library keeps the saved form stable: a tag, the chaining value, and then the
// input that it has yet to compress.
type resumable interface {
	hash.Hash
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
}

const tagSize = 4

// A job computes one block of a key.
type job struct {
	hash resumable
	// Saved states of hash: new, after each of HMAC's key blocks, and a spare.
	blank, inner, outer, spare []byte
	// block is the latest HMAC, padded as the last block of the next hash.
	block []byte
	// sum is the XOR of all the HMACs so far.
	sum []byte
	// iterations are still to do.
	iterations int
}

// newJob does the first iteration, the only one whose input varies in length.
func newJob(digest crypto.Hash, password, salt []byte, index uint32, iterations int) (*job, error) {
	h, ok := digest.New().(resumable)
	if !ok {
		return nil, errors.New(`this build's hashes cannot be resumed: set the kernel option to "reference"`)
	}
	j := &job{hash: h, block: make([]byte, h.BlockSize()), sum: make([]byte, h.Size()), iterations: iterations - 1}
	j.blank = j.save(nil)
	j.spare = bytes.Clone(j.blank)

	if len(password) > len(j.block) {
		h.Write(password)
		h.Sum(j.block[:0])
	} else {
		copy(j.block, password)
	}
	j.inner = j.keyed(0x36)
	j.outer = j.keyed(0x36 ^ 0x5c)
	clear(j.block)

	j.restore(j.inner)
	h.Write(salt)
	h.Write(binary.BigEndian.AppendUint32(nil, index))
	h.Sum(j.block[:0])
	j.block[h.Size()] = 0x80
	binary.BigEndian.PutUint16(j.block[len(j.block)-2:], uint16(8*(len(j.block)+h.Size())))
	j.compress(j.outer)
	copy(j.sum, j.block)
	return j, nil
}

// keyed XORs each byte of block with pad, and returns the state after it.
func (j *job) keyed(pad byte) []byte {
	for i := range j.block {
		j.block[i] ^= pad
	}
	j.hash.Reset()
	j.hash.Write(j.block)
	return j.save(nil)
}

// compress replaces the digest in block with its hash from the given state.
// As block is already padded, the chaining value is that hash.
func (j *job) compress(state []byte) {
	j.restore(state)
	j.hash.Write(j.block)
	copy(j.block, j.save(j.spare[:0])[tagSize:][:len(j.sum)])
}

// Neither save nor restore can fail on a hash's own state, and the known-answer
// test would notice.

func (j *job) save(to []byte) []byte {
	state, _ := j.hash.AppendBinary(to)
	return state
}

func (j *job) restore(state []byte) { _ = j.hash.UnmarshalBinary(state) }

func (j *job) Done() bool { return j.iterations == 0 }

func wipe(jobs []*job) {
	for _, j := range jobs {
		if j == nil {
			return
		}
		j.restore(j.blank) // unlike Reset, this overwrites buffered input
		for _, secret := range [][]byte{j.inner, j.outer, j.spare, j.block, j.sum} {
			clear(secret)
		}
	}
}

// takeQuantum deducts from each job the iterations that all can do together, up
// to quantum, and returns their number.
func takeQuantum(jobs []*job, quantum int) int {
	for _, j := range jobs {
		quantum = min(quantum, j.iterations)
	}
	for _, j := range jobs {
		j.iterations -= quantum
	}
	return quantum
}

// stepPortable runs on the standard library's block functions, and so on the
// SHA instructions of any processor for which it has them.
func stepPortable(jobs []*job) {
	iterations := takeQuantum(jobs, 256)
	for _, j := range jobs {
		for range iterations {
			j.compress(j.inner)
			j.compress(j.outer)
			subtle.XORBytes(j.sum, j.sum, j.block)
		}
	}
}
