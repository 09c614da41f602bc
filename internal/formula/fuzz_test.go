package formula_test

import (
	"strings"
	"testing"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/formula"
)

// checkAccepted holds a formula to what its plan promised, if it loads.
func checkAccepted(t *testing.T, layout, text, encoded string) {
	limits := format.Limits{Iterations: 1000, MemoryKiB: 256, WorkKiB: 512}
	s, err := formula.Scheme(pepper, limits, formula.Form{Name: "formula", Layout: layout, Formula: text})
	if err != nil {
		if !strings.Contains(err.Error(), " is wrong at character ") {
			t.Fatalf("no position in %v", err)
		}
		return
	}
	s.Limits = limits
	e := format.New(s)
	_, described := e.Describe(t.Context(), encoded)
	if _, err := e.Matches(t.Context(), []byte("x"), encoded); encoded != "" && core.Code(err) != core.Code(described) {
		t.Fatalf("Matches gave %v, and Describe %v", err, described)
	}
	if described != nil {
		return
	}
	if !s.MayBeHash(encoded) {
		t.Fatal("a reader would pass it over")
	}
	recipe, stored, _ := e.Split(t.Context(), encoded)
	seen := map[string]string{}
	for _, password := range []string{"12345678", "22345678", "12345679", "é'<ﷺ"} {
		digest, err := e.Digest(t.Context(), []byte(password), recipe)
		switch {
		case err != nil:
			t.Fatal(err)
		case string(digest) == string(format.NoDigest()):
		case len(digest) != len(stored) || len(digest) < 8:
			t.Fatalf("%q gives %d bytes for a hash of %d", password, len(digest), len(stored))
		case seen[string(digest)] != "":
			t.Fatalf("%q and %q collide", password, seen[string(digest)])
		}
		seen[string(digest)] = password
	}
}

func FuzzLayout(f *testing.F) {
	for _, x := range examples(f) {
		f.Add(x.Layout, x.Formula, x.Encoded)
	}
	f.Fuzz(checkAccepted)
}

// FuzzFormula makes the value fit, so that whatever loads is also run.
func FuzzFormula(f *testing.F) {
	for _, x := range examples(f) {
		f.Add("md5("+x.Formula+" + salt + decimal(n))", "0123456789abcdef", uint16(32))
	}
	f.Add("substr(hex(sha1(salt + password)), n, 16)", "", uint16(3))
	f.Fuzz(func(t *testing.T, text, salt string, n uint16) {
		if p, err := formula.Prepare(text, pepper); err == nil {
			if prepared, err := p.Apply([]byte(salt + "x")); err == nil && len(prepared) == 0 {
				t.Fatal("nothing is left of the password")
			}
		}
		for _, length := range []int{16, 20, 32} {
			checkAccepted(t, "<n:uint32><hash:base64>:<salt>", text, string([]byte{0, 0, byte(n >> 8), byte(n)})+format.Base64.Print(make([]byte, length))+":"+salt)
		}
	})
}
