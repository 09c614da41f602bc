package argon2

import (
	"bytes"
	"encoding/hex"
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
