package balloon

import (
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"hash"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestKeyIsPassword4js(t *testing.T) {
	// Written by Password4j 1.8.4. The formats' vectors have more.
	const want = "a050ff80da36f28899b78bb529f8f0f3e192c71d0008a870aa6ca50f26870f1d9cdb353415e766363b5ad528f2f4dfce8381a405081ca5764d26c3cd759e6063"
	salt, _ := base64.StdEncoding.DecodeString("dxDLykWqzsep")
	key, err := Key(t.Context(), sha512.New, []byte("lantern-93"), salt, Params{Space: 7, Time: 2, Delta: 5})
	if got := hex.EncodeToString(key); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestRemainderAgreesWithMathBig(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 3, 1000, 1024, 1 << 30, math.MaxInt32} {
		for _, size := range []int{16, 20, 28, 32, 64} {
			number := make([]byte, size)
			for i := range number {
				number[i] = byte(rng.Uint32())
			}
			got := remainder(number, n)
			slices.Reverse(number)
			if want := new(big.Int).Mod(new(big.Int).SetBytes(number), big.NewInt(int64(n))); int64(got) != want.Int64() {
				t.Errorf("%x mod %d: got %d, want %d", number, n, got, want)
			}
		}
	}
}

// cancelling is a hash that ends a context when it is first used.
type cancelling struct {
	hash.Hash
	cancel func()
}

func (c cancelling) Reset() { c.cancel() }

func TestKeyStopsWhicheverParameterMakesItLong(t *testing.T) {
	for _, p := range []Params{{1, math.MaxInt, 0, 1}, {1, 1, math.MaxInt, 1}, {1, 1, 0, math.MaxInt}, {1 << 16, math.MaxInt, 1, 1}} {
		ctx, cancel := context.WithCancel(t.Context())
		key, err := Key(ctx, func() hash.Hash { return cancelling{sha256.New(), cancel} }, []byte("password"), nil, p)
		if !errors.Is(err, context.Canceled) || key != nil {
			t.Errorf("%+v: got %x, %v", p, key, err)
		}
	}
}

func TestParametersOutOfRangeAreRefused(t *testing.T) {
	for _, p := range []Params{{0, 1, 1, 1}, {1, 0, 1, 1}, {1, 1, -1, 1}, {1, 1, 1, 0}} {
		if _, err := Key(t.Context(), sha256.New, []byte("password"), nil, p); err == nil {
			t.Errorf("%+v was accepted", p)
		}
	}
}
