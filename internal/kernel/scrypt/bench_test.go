package scrypt

import (
	"fmt"
	"slices"
	"testing"

	"github.com/saltmill/saltmill/internal/kernel/arena"
)

// Both benchmarks use Spring Security 5.8's cost.
var spring = params{n: 65536, r: 8, p: 1, keyLen: 32}

func BenchmarkKey(b *testing.B) {
	for _, path := range paths.All() {
		b.Run(path.Name, func(b *testing.B) {
			for b.Loop() {
				if _, err := path.Impl.key(b.Context(), []byte("password"), []byte("salt"), spring); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkLanes is the time that one core takes over several chains at once.
func BenchmarkLanes(b *testing.B) {
	var tables [maxLanes][]block
	for i := range tables {
		region, err := arena.Get(b.Context(), Memory(spring.n, spring.r, spring.p))
		if err != nil {
			b.Fatal(err)
		}
		defer region.Release()
		clear(region.Bytes)
		tables[i] = arena.View[block](region)
	}
	for _, path := range paths.Assembly {
		for lanes := 1; lanes <= path.Lanes; lanes++ {
			b.Run(fmt.Sprint(path.Name, "/", lanes), func(b *testing.B) {
				for b.Loop() {
					var chains []*chain
					for i, table := range tables[:lanes] {
						chains = append(chains, newChain(table, spring.n, slices.Repeat([]byte{byte(i + 1)}, 128*spring.r)))
					}
					for !chains[0].Done() {
						path.Impl.mixers.step(chains)
					}
				}
			})
		}
	}
}
