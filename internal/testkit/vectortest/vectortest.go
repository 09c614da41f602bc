// Package vectortest runs the stored values in testdata on every path of a kernel.
//
// It imports the plugins, which import the kernels, so only a kernel's external
// tests can use it.
package vectortest

import (
	"regexp"
	"sync"
	"testing"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/bundled"
	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/testkit/vectors"
	"github.com/saltmill/saltmill/plugins"
	"github.com/saltmill/saltmill/registry"
)

// EveryPath puts each of paths in turn in the place of the best, and checks the
// rows whose algorithm matches the regular expression. The rows run in parallel,
// so they meet in the lanes. No other test may use the kernel meanwhile.
//
// Its callers are left out of race builds, where full-cost hashes in plain Go
// take minutes.
func EveryPath[I any](t *testing.T, paths *kernel.Paths[I], algorithms string) {
	samples := load(t, regexp.MustCompile(algorithms))
	if len(samples) == 0 {
		t.Fatalf("no row is of an algorithm that matches %s", algorithms)
	}
	all, assembly := paths.All(), paths.Assembly
	defer func() { paths.Assembly = assembly }()
	for _, path := range all {
		paths.Assembly = []kernel.Path[I]{path}
		t.Run(path.Name, func(t *testing.T) {
			if got, err := paths.Select(kernel.Auto); err != nil || got.Name != path.Name {
				t.Fatalf("the path in force is %q (%v)", got.Name, err)
			}
			var rows sync.WaitGroup
			inFlight := make(chan struct{}, 2*path.Lanes)
			for _, s := range samples {
				inFlight <- struct{}{}
				rows.Go(func() {
					s.Check(t, s.encoder)
					<-inFlight
				})
			}
			rows.Wait()
		})
	}
}

type sample struct {
	vectors.Row
	encoder core.Encoder
}

// load leaves out values that do not parse, as those never reach a kernel.
func load(t *testing.T, algorithms *regexp.Regexp) (samples []sample) {
	plugins.ServeIfRequested() // which lets bundled make encoders
	for _, set := range []string{"spring", "foreign", "variants"} {
		encoder := open(t, set)
		for _, row := range vectors.Load(t, set) {
			if in, err := encoder.Inspect(t.Context(), row.Encoded); err == nil && algorithms.MatchString(in.Algorithm) {
				samples = append(samples, sample{row, encoder})
			}
		}
	}
	return samples
}

// open returns the encoder for a set of rows, in this process.
func open(t *testing.T, set string) *core.Delegating {
	file, err := registry.Load(vectors.Path(set + ".toml"))
	if err != nil {
		t.Fatal(err)
	}
	config := core.Config{IDForEncode: file.IDForEncode, DefaultForMatches: file.DefaultForMatches, Encoders: map[string]core.Encoder{}}
	for id, e := range file.Encoders {
		if config.Encoders[id], err = bundled.New(e.Plugin, e.Options); err != nil {
			t.Fatalf("%s: %v", id, err)
		}
	}
	encoder, err := core.NewDelegating(config)
	if err != nil {
		t.Fatal(err)
	}
	return encoder
}
