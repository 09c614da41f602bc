package argon2

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/need"
)

type input struct {
	Params
	Password, Salt []byte
}

func randomBytes(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

// randomInput returns something that both x/crypto and libargon2 can compute.
func randomInput(rng *rand.Rand) input {
	p := Params{Variant: I + Variant(rng.IntN(2)), Version: 19, Iterations: 1 + rng.IntN(3), Parallelism: 1 + rng.IntN(5)}
	// Segments from the shortest to those that need a second block of addresses.
	p.MemoryKiB = 8*p.Parallelism + rng.IntN(1<<rng.IntN(12))
	p.KeyLen = 4 + rng.IntN(1<<rng.IntN(9))
	return input{p, randomBytes(rng, rng.IntN(300)), randomBytes(rng, 8+rng.IntN(150))}
}

// checkAll runs the inputs on every path, several at once so that they pass
// regions to each other.
func checkAll(t *testing.T, inputs []input, want []string) {
	eachPath(t, func(t *testing.T, key keyFunc) {
		const callers = 3
		var wg sync.WaitGroup
		for first := range callers {
			wg.Go(func() {
				for i := first; i < len(inputs); i += callers {
					in := inputs[i]
					if got, err := key(t.Context(), in.Password, in.Salt, in.Params); err != nil || hex.EncodeToString(got) != want[i] {
						t.Errorf("%+v: got %x, %v; want %s", in.Params, got, err, want[i])
					}
				}
			})
		}
		wg.Wait()
	})
}

func referenceKeys(t *testing.T, inputs []input) (keys []string) {
	for _, in := range inputs {
		key, err := referenceKey(t.Context(), in.Password, in.Salt, in.Params)
		if err != nil {
			t.Fatal(err)
		}
		keys = append(keys, hex.EncodeToString(key))
	}
	return keys
}

func TestAgreesWithXCrypto(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var inputs []input
	for range 100 {
		inputs = append(inputs, randomInput(rng))
	}
	// Every way that the key can end within a BLAKE2b digest, and with them what
	// libargon2 refuses: short keys, no salt, and too little memory.
	for n := 1; n <= 130; n++ {
		inputs = append(inputs, input{Params: Params{Variant: ID, Version: 19, MemoryKiB: 1 + n%20, Iterations: 1, Parallelism: 2, KeyLen: n}})
	}
	checkAll(t, inputs, referenceKeys(t, inputs))
}

func TestIdleCoresShareTheLanes(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	const lanes = 4
	inputs := []input{{Params: Params{
		Variant: ID, Version: 19, MemoryKiB: lanes * slicesPerPass * minSharedSegment, Iterations: 2, Parallelism: lanes, KeyLen: 32,
	}}}
	checkAll(t, inputs, referenceKeys(t, inputs))
}

func TestAgreesWithLibargon2(t *testing.T) {
	python := need.Command(t, "python3", "python3")
	rng := rand.New(rand.NewPCG(2, 0))
	var inputs []input
	for i := range 120 {
		in := randomInput(rng)
		in.Variant, in.Version = Variant(i%3), []int{16, 19}[i%2]
		in.Secret = randomBytes(rng, rng.IntN(2)*rng.IntN(150))
		if i < 6 {
			in.Parallelism = 254 + i
			in.MemoryKiB += 8 * in.Parallelism
		}
		inputs = append(inputs, in)
	}
	request, err := json.Marshal(inputs)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), python, "testdata/libargon2.py")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(request), t.Output()
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 3 {
		need.Missing(t, "needs libargon2 (Debian package libargon2-1)")
	}
	want := strings.Fields(string(out))
	if err != nil || len(want) != len(inputs) {
		t.Fatalf("libargon2 gave %d keys of %d: %v", len(want), len(inputs), err)
	}
	checkAll(t, inputs, want)
}

// FuzzKey compares the paths with each other, one of which is x/crypto where it can be.
func FuzzKey(f *testing.F) {
	f.Add([]byte("password"), []byte("somesalt"), []byte{}, uint8(ID), false, uint16(600), uint8(1), uint8(0), uint8(31))
	f.Add([]byte{}, []byte{}, []byte("secret"), uint8(D), true, uint16(0), uint8(2), uint8(2), uint8(200))
	f.Fuzz(func(t *testing.T, password, salt, secret []byte, variant uint8, old bool, memory uint16, passes, lanes, keyLen uint8) {
		p := Params{Variant(variant % 3), 19, 1 + int(memory%2048), 1 + int(passes%3), 1 + int(lanes%16), 1 + int(keyLen), secret, nil}
		if old {
			p.Version = 16
		}
		want := referenceKeys(t, []input{{p, password, salt}})[0]
		for _, path := range paths.All() {
			if got, err := path.Impl(t.Context(), password, salt, p); err != nil || hex.EncodeToString(got) != want {
				t.Errorf("%s: got %x, %v; want %s", path.Name, got, err, want)
			}
		}
	})
}
