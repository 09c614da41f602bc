package argon2

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	slicesPerPass = 4
	// minSharedSegment is the fewest blocks that repay waking another core.
	minSharedSegment = 256
)

// A matrix is the memory of one hash: its lanes, one after another.
type matrix struct {
	Params
	blocks              []block
	laneLen, segmentLen int
	compress            compressor
}

func newMatrix(blocks []block, p Params, compress compressor) *matrix {
	laneLen := len(blocks) / p.Parallelism
	return &matrix{p, blocks, laneLen, laneLen / slicesPerPass, compress}
}

// hashing counts the hashes under way in this process.
var hashing atomic.Int32

// fill makes every pass over the memory. The segments of one slice are
// independent, so cores that no other hash is using share them.
func (m *matrix) fill(ctx context.Context) error {
	hashing.Add(1)
	defer hashing.Add(-1)
	own := new(addresses)
	for pass := range m.Iterations {
		for slice := range slicesPerPass {
			var taken atomic.Int32
			work := func(a *addresses) {
				for lane := int(taken.Add(1)) - 1; lane < m.Parallelism && ctx.Err() == nil; lane = int(taken.Add(1)) - 1 {
					m.fillSegment(ctx, a, pass, slice, lane)
				}
			}
			var helpers sync.WaitGroup
			for range m.spareCores() {
				helpers.Go(func() { work(new(addresses)) })
			}
			work(own)
			helpers.Wait()
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *matrix) spareCores() int {
	if m.Parallelism == 1 || m.segmentLen < minSharedSegment {
		return 0
	}
	return min(m.Parallelism-1, runtime.GOMAXPROCS(0)-int(hashing.Load()))
}

// fillSegment computes one lane's part of one slice, or less if ctx ends.
func (m *matrix) fillSegment(ctx context.Context, a *addresses, pass, slice, lane int) {
	first := 0
	if pass == 0 && slice == 0 {
		first = 2 // seed wrote the others
	}
	independent := m.Variant == I || m.Variant == ID && pass == 0 && slice < slicesPerPass/2
	if independent {
		a.input = block{uint64(pass), uint64(lane), uint64(slice), uint64(len(m.blocks)), uint64(m.Iterations), uint64(m.Variant)}
	}
	xor := pass > 0 && m.Version == version19
	own := m.blocks[lane*m.laneLen:][:m.laneLen]
	start := slice * m.segmentLen
	prev := &own[(start+first+m.laneLen-1)%m.laneLen]
	for i := first; i < m.segmentLen; i++ {
		if i%1024 == 1023 && ctx.Err() != nil {
			return
		}
		random := prev[0]
		if independent {
			random = a.at(i, m.compress)
		}
		out := &own[start+i]
		m.compress(out, prev, m.reference(random, pass, slice, lane, i), xor)
		prev = out
	}
}

// reference returns the block that random picks for block i of a segment
// (RFC 9106, section 3.4.2).
func (m *matrix) reference(random uint64, pass, slice, lane, i int) *block {
	refLane := uint64(uint32(random>>32) % uint32(m.Parallelism))
	size, start := uint64(3*m.segmentLen), uint64((slice+1)*m.segmentLen)
	if pass == 0 {
		size, start = uint64(slice*m.segmentLen), 0
		if slice == 0 {
			refLane = uint64(lane)
		}
	}
	same := -(((refLane ^ uint64(lane)) - 1) >> 63)
	other := uint64(0)
	if i == 0 {
		other--
	}
	size += same&uint64(i-1) | ^same&other
	x := random & 0xffffffff
	column := start + size - 1 - size*(x*x>>32)>>32
	return &m.blocks[refLane*uint64(m.laneLen)+column%uint64(m.laneLen)]
}

// addresses is the stream of numbers that picks blocks independently of the data.
type addresses struct{ input, output block }

var zeroBlock block

// at returns the number for block i of the segment that input describes.
func (a *addresses) at(i int, compress compressor) uint64 {
	const counter = 6
	if n := uint64(i/blockWords + 1); a.input[counter] != n {
		a.input[counter] = n
		compress(&a.output, &zeroBlock, &a.input, false)
		compress(&a.output, &zeroBlock, &a.output, false)
	}
	return a.output[i%blockWords]
}
