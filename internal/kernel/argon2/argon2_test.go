package argon2

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/kernel"
)

// eachPath runs test on every path that this processor has.
func eachPath(t *testing.T, test func(*testing.T, keyFunc)) {
	for _, path := range paths.All() {
		t.Run(path.Name, func(t *testing.T) { test(t, path.Impl) })
	}
}

func TestRFC9106Vectors(t *testing.T) {
	repeat := func(b byte, n int) []byte { return bytes.Repeat([]byte{b}, n) }
	eachPath(t, func(t *testing.T, key keyFunc) {
		for variant, want := range map[Variant]string{
			D:  "512b391b6f1162975371d30919734294f868e3be3984f3c1a13a4db9fabe4acb",
			I:  "c814d9d1dc7f37aa13f0d77f2494bda1c8de6b016dd388d29952a4c4672b6ce8",
			ID: "0d640df58d78766c08c037a34a8b53c9d01ef0452d75b65eb52520e96b01e659",
		} {
			p := Params{variant, 19, 32, 3, 4, 32, repeat(3, 8), repeat(4, 12)}
			got, err := key(t.Context(), repeat(1, 32), repeat(2, 16), p)
			if err != nil || hex.EncodeToString(got) != want {
				t.Errorf("variant %d: got %x, %v; want %s", variant, got, err, want)
			}
		}
	})
}

func TestEveryModePassesItsKnownAnswer(t *testing.T) {
	for _, mode := range []kernel.Mode{kernel.Auto, kernel.Portable, kernel.Reference} {
		if info, err := Select(mode); err != nil || mode != kernel.Auto && info.Name != string(mode) {
			t.Errorf("Select(%q) = %v, %v", mode, info, err)
		}
	}
}

func TestAFaultyCompressorFailsTheKnownAnswer(t *testing.T) {
	neverXORs := compressor(func(out, prev, ref, next *block, _ bool) { compressPortable(out, prev, ref, next, false) })
	if knownAnswer(neverXORs.key) {
		t.Error("it passed")
	}
}

var small = Params{Variant: ID, Version: 19, MemoryKiB: 8, Iterations: 1, Parallelism: 1, KeyLen: 32}

func TestBadParametersAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Params){
		"variant":     func(p *Params) { p.Variant = 3 },
		"version":     func(p *Params) { p.Version = 18 },
		"memory":      func(p *Params) { p.MemoryKiB = -1 },
		"iterations":  func(p *Params) { p.Iterations = 0 },
		"parallelism": func(p *Params) { p.Parallelism = 1 << 24 },
		"key length":  func(p *Params) { p.KeyLen = 0 },
	} {
		p := small
		spoil(&p)
		if _, err := Key(t.Context(), kernel.Auto, nil, nil, p); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("got %v, want an error about %s", err, name)
		}
	}
}

func TestMemoryIsWholeSegments(t *testing.T) {
	for _, c := range []struct {
		memoryKiB, lanes int
		wantKiB          int64
	}{{16384, 1, 16384}, {35, 2, 32}, {1, 3, 24}, {0, 0, 8}, {math.MaxInt32, 1, math.MaxInt32 - 3}} {
		if got := (Params{MemoryKiB: c.memoryKiB, Parallelism: c.lanes}).Memory(); got != c.wantKiB<<10 {
			t.Errorf("m=%d, p=%d: got %d bytes, want %d KiB", c.memoryKiB, c.lanes, got, c.wantKiB)
		}
	}
}

func TestCancellingStopsWithinASegment(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	blocks := 0
	counting := compressor(func(_, _, _, _ *block, _ bool) { blocks++; cancel() })
	p := small
	p.Variant, p.MemoryKiB, p.Iterations = D, 64<<10, math.MaxInt32
	if _, err := counting.key(ctx, nil, nil, p); !errors.Is(err, context.Canceled) || blocks > 1024 {
		t.Errorf("got %v after %d blocks, want context.Canceled within 1024", err, blocks)
	}
}
