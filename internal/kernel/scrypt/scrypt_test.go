package scrypt

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	xscrypt "golang.org/x/crypto/scrypt"

	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/kernel/arena"
)

// eachPath runs test on every path that this processor has.
func eachPath(t *testing.T, test func(*testing.T, engine)) {
	for _, path := range paths.All() {
		t.Run(path.Name, func(t *testing.T) { test(t, path.Impl) })
	}
}

func randomBytes(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

func checkAgainstXCrypto(t *testing.T, e engine, password, salt []byte, c params) {
	want, wantErr := xscrypt.Key(password, salt, c.n, c.r, c.p, c.keyLen)
	got, err := e.key(t.Context(), password, salt, c)
	if err != nil || wantErr != nil || !bytes.Equal(got, want) {
		t.Errorf("%+v: got %x, %v; want %x, %v", c, got, err, want, wantErr)
	}
}

// The RFC's fourth vector is left out: it takes a gigabyte.
func TestRFC7914Vectors(t *testing.T) {
	eachPath(t, func(t *testing.T, e engine) {
		for _, v := range []struct {
			password, salt string
			cost           params
			want           string
		}{
			{"", "", params{16, 1, 1, 64}, "77d6576238657b203b19ca42c18a0497f16b4844e3074ae8dfdffa3fede21442" +
				"fcd0069ded0948f8326a753a0fc81f17e8d3e0fb2e0d3628cf35e20c38d18906"},
			{"password", "NaCl", params{1024, 8, 16, 64}, "fdbabe1c9d3472007856e7190d01e9fe7c6ad7cbc8237830e77376634b373162" +
				"2eaf30d92e22a3886ff109279d9830dac727afb94a83ee6d8360cbdfa2cc0640"},
			{"pleaseletmein", "SodiumChloride", params{16384, 8, 1, 64}, "7023bdcb3afd7348461c06cd81fd38ebfda8fbba904f8e3ea9b543f6545da1f2" +
				"d5432955613f0fcf62d49705242a9af9e61e85dc0d651e40dfcf017b45575887"},
		} {
			got, err := e.key(t.Context(), []byte(v.password), []byte(v.salt), v.cost)
			if err != nil || hex.EncodeToString(got) != v.want {
				t.Errorf("%+v: got %x, %v; want %s", v.cost, got, err, v.want)
			}
		}
	})
}

func randomCost(rng *rand.Rand) params {
	return params{n: 2 << rng.IntN(7), r: 1 + rng.IntN(2<<rng.IntN(6)), p: 1 + rng.IntN(1<<rng.IntN(4)), keyLen: 1 + rng.IntN(100)}
}

func TestConcurrentCallsAgreeWithXCrypto(t *testing.T) {
	eachPath(t, func(t *testing.T, e engine) {
		var callers sync.WaitGroup
		for seed := range uint64(10) {
			callers.Go(func() {
				rng := rand.New(rand.NewPCG(seed, 0))
				for range 10 {
					checkAgainstXCrypto(t, e, randomBytes(rng, rng.IntN(150)), randomBytes(rng, rng.IntN(80)), randomCost(rng))
				}
			})
		}
		callers.Wait()
	})
}

// checkMix steps chains of the given costs in whatever company rng deals them,
// so that they join, leave and change lanes at every stage. Each must end as it
// does alone in portable code.
func checkMix(t *testing.T, m mixers, rng *rand.Rand, costs []params) {
	var running []*chain
	want := map[*chain][]block{}
	for _, c := range costs {
		input := randomBytes(rng, 2*c.r*blockSize)
		start := func() *chain { return newChain(make([]block, 2*c.r*c.n), c.n, input) }
		alone, together := start(), start()
		for !alone.Done() {
			mixers{mixPortable}.step([]*chain{alone})
		}
		running, want[together] = append(running, together), alone.in
	}
	for len(running) > 0 {
		rng.Shuffle(len(running), func(i, j int) { running[i], running[j] = running[j], running[i] })
		m.step(running[:1+rng.IntN(min(len(m), len(running)))])
		running = slices.DeleteFunc(running, (*chain).Done)
	}
	for c, result := range want {
		if !slices.Equal(c.in, result) {
			t.Errorf("N=%d, r=%d came out differently in company", c.n, c.width/2)
		}
	}
}

func TestUnequalChainsShareLanes(t *testing.T) {
	for _, path := range paths.Assembly {
		t.Run(path.Name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 0))
			costs := make([]params, 150)
			for i := range costs {
				costs[i] = randomCost(rng)
			}
			costs[0] = params{n: 2, r: quantum} // one BlockMix takes several steps
			checkMix(t, path.Impl.mixers, rng, costs)
		})
	}
}

func TestChainsTakeTurnsWhenMemoryIsShort(t *testing.T) {
	cost := params{n: 64, r: 8, p: 7, keyLen: 32}
	defer arena.SetLimit(0)
	for _, tables := range []int64{1, 6} {
		arena.SetLimit(tables * Memory(cost.n, cost.r, cost.p))
		eachPath(t, func(t *testing.T, e engine) { checkAgainstXCrypto(t, e, []byte("password"), []byte("salt"), cost) })
	}
}

func TestEveryPathPassesItsKnownAnswer(t *testing.T) {
	eachPath(t, func(t *testing.T, e engine) {
		if !knownAnswer(e) {
			t.Error("it failed")
		}
	})
}

func TestAFaultInOneLaneFailsTheKnownAnswer(t *testing.T) {
	wrongMask := func(cursors *[maxLanes]cursor, blocks int) {
		mixPortable(cursors, blocks)
		second := [maxLanes]cursor{cursors[1]}
		second[0].mask = cursors[0].mask
		mixPortable(&second, blocks)
	}
	if knownAnswer(newPath("faulty", mixers{mixPortable, wrongMask}).Impl) {
		t.Error("it passed")
	}
}

func TestCancellingStopsWithinAQuantum(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	total := 0
	counting := newPath("counting", mixers{func(_ *[maxLanes]cursor, blocks int) { total += blocks; cancel() }})
	if _, err := counting.Impl.key(ctx, nil, nil, params{1 << 14, 8, 1, 32}); !errors.Is(err, context.Canceled) || total > quantum {
		t.Errorf("got %v after %d blocks, want context.Canceled within %d", err, total, quantum)
	}
}

func TestBadParametersAreRefused(t *testing.T) {
	for _, c := range []params{
		{0, 1, 1, 1}, {1, 1, 1, 1}, {3, 1, 1, 1}, {math.MinInt, 1, 1, 1}, {2, 0, 1, 1}, {2, 1, 0, 1},
		{2, 1, 1, 0}, {2, 1 << 15, 1 << 15, 1}, {math.MaxInt/2 + 1, 8, 1, 1},
	} {
		if _, err := Key(t.Context(), kernel.Auto, nil, nil, c.n, c.r, c.p, c.keyLen); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func TestMemory(t *testing.T) {
	for _, c := range []struct {
		n, r, p int
		want    int64
	}{
		{65536, 8, 1, 64 << 20},
		{16384, 8, 5, 16 << 20},
		{2, 8, 1 << 20, 1<<30 + 2<<10},
		{1 << 30, 1 << 29, 1, math.MaxInt64},
	} {
		if got := Memory(c.n, c.r, c.p); got != c.want {
			t.Errorf("Memory(%d, %d, %d) = %d, want %d", c.n, c.r, c.p, got, c.want)
		}
	}
}

// FuzzKey compares every path with x/crypto, and its lanes with each other.
func FuzzKey(f *testing.F) {
	f.Add([]byte("password"), []byte("salt"), uint8(3), uint8(7), uint8(0), uint8(31), uint64(0))
	f.Add([]byte{}, []byte{}, uint8(0), uint8(32), uint8(4), uint8(64), uint64(1))
	f.Fuzz(func(t *testing.T, password, salt []byte, logN, r, p, keyLen uint8, seed uint64) {
		c := params{2 << (logN % 7), 1 + int(r%70), 1 + int(p%6), 1 + int(keyLen)}
		for _, path := range paths.All() {
			checkAgainstXCrypto(t, path.Impl, password, salt, c)
		}
		for _, path := range paths.Assembly {
			rng := rand.New(rand.NewPCG(seed, 0))
			checkMix(t, path.Impl.mixers, rng, []params{c, randomCost(rng), randomCost(rng), randomCost(rng)})
		}
	})
}
