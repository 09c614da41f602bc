package scrypt

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/kernel/batch"
)

var paths = kernel.Paths[engine]{
	Algorithm:   "scrypt",
	Assembly:    assemblyPaths(),
	Portable:    newPath("portable", mixers{mixPortable}),
	Reference:   kernel.Path[engine]{Info: kernel.Info{Name: "reference", Lanes: 1}},
	KnownAnswer: knownAnswer,
}

// An engine is one path. The zero engine hands its work to x/crypto.
type engine struct {
	mixers mixers
	pool   *batch.Pool[*chain]
}

func newPath(name string, m mixers) kernel.Path[engine] {
	return kernel.Path[engine]{
		Info: kernel.Info{Name: name, Lanes: len(m)},
		Impl: engine{m, batch.New(len(m), m.step)},
	}
}

// knownAnswer checks the first vector of RFC 7914. That is a lone chain, so it
// goes on to check every lane of every other mixer against the first.
func knownAnswer(e engine) bool {
	got, err := e.key(context.Background(), nil, nil, params{n: 16, r: 1, p: 1, keyLen: 16})
	if err != nil || hex.EncodeToString(got) != "77d6576238657b203b19ca42c18a0497" {
		return false
	}
	for lanes := 2; lanes <= len(e.mixers); lanes++ {
		together := sampleChains(lanes)
		e.mixers.step(together)
		for i, alone := range sampleChains(lanes) {
			e.mixers.step([]*chain{alone})
			if !alone.Done() || !slices.Equal(alone.in, together[i].in) {
				return false
			}
		}
	}
	return true
}

// sampleChains returns different chains that each take less than a quantum.
func sampleChains(count int) []*chain {
	const n, width = 8, 4
	var chains []*chain
	for i := range count {
		var input []byte
		for len(input) < width*blockSize {
			sum := sha256.Sum256(append(input, byte(i)))
			input = append(input, sum[:]...)
		}
		chains = append(chains, newChain(make([]block, n*width), n, input))
	}
	return chains
}
