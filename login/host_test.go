package login_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/login"
	"github.com/saltmill/saltmill/plugins"
	"github.com/saltmill/saltmill/plugins/bcrypt"
)

const md5Value = "{MD5}5f4dcc3b5aa765d61d8327deb882cf99" // of "password"

func TestMain(m *testing.M) {
	plugins.ServeIfRequested()
	os.Exit(m.Run())
}

// must ends the test or the benchmark, whose set-up has failed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAnUnknownUserCostsOneHashOfTheIDInForce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "encoders.toml")
	configure := func(id string) {
		const encoders = `[encoders]
bcrypt = { plugin = "bcrypt", options = { strength = 4 } }
argon2 = { plugin = "argon2", options = { memory_kib = 64 } }`
		if err := os.WriteFile(path, fmt.Appendf(nil, "id_for_encode = %q\n%s", id, encoders), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	configure("bcrypt")
	var hashed []string
	h := must(host.Open(t.Context(), path, host.WithObserver(func(c host.Call) {
		if c.Outcome == "ok" {
			hashed = append(hashed, c.ID)
		}
	})))
	defer h.Close()

	flow := login.Flow{Encoder: h}
	for _, id := range []string{"bcrypt", "argon2"} {
		configure(id)
		if err := h.Reload(t.Context()); err != nil {
			t.Fatal(err)
		}
		for kind, password := range wrongPasswords {
			hashed = nil
			if _, err := flow.Verify(t.Context(), []byte(password), ""); err == nil || !slices.Equal(hashed, []string{id}) {
				t.Errorf("%s, %s password: hashed with %q; error %v", id, kind, hashed, err)
			}
		}
	}
}

// BenchmarkRefusal reports the median time of each kind of refusal, as a ratio
// to an unknown user's. Each round runs them all, shuffled, so that drift in
// the machine's speed falls on all alike.
func BenchmarkRefusal(b *testing.B) {
	ctx := b.Context()
	h := must(host.Open(ctx, ""))
	defer h.Close()
	current := must(h.Encode(ctx, []byte(right)))
	cheaper := must(must(bcrypt.FromOptions(map[string]string{"strength": "9"})).Encode(ctx, []byte(right)))
	flow := login.Flow{Encoder: h, Store: must(login.NewMemoryStore(
		login.User{Name: "bcrypt", Encoded: current},
		login.User{Name: "cheaper", Encoded: "{bcrypt}" + cheaper},
		login.User{Name: "md5", Encoded: md5Value},
		login.User{Name: "wrapped", Encoded: must(h.Wrap(ctx, md5Value))},
	))}

	attempts := []struct{ kind, name, password string }{
		{"unknown", "nobody", wrong},
		{"bcrypt", "bcrypt", wrong},
		{"md5", "md5", wrong},
		{"bcrypt-cost-9", "cheaper", wrong},
		{"wrapped-md5", "wrapped", wrong},
		{"bcrypt-empty", "bcrypt", ""},
		{"unknown-73-bytes", "nobody", long},
	}
	times := map[string][]time.Duration{}
	for b.Loop() {
		for _, i := range rand.Perm(len(attempts)) {
			a, start := attempts[i], time.Now()
			if _, err := flow.Authenticate(ctx, a.name, []byte(a.password)); !errors.Is(err, login.ErrBadCredentials) {
				b.Fatalf("%s: %v", a.kind, err)
			}
			times[a.kind] = append(times[a.kind], time.Since(start))
		}
	}

	median := func(kind string) float64 {
		slices.Sort(times[kind])
		return times[kind][len(times[kind])/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1000*median("unknown"), "ms-unknown")
	for _, a := range attempts[1:] {
		b.ReportMetric(median(a.kind)/median("unknown"), a.kind+"/unknown")
	}
}
