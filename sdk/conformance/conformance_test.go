package conformance_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/testplugin"
	"github.com/saltmill/saltmill/plugins/argon2"
	"github.com/saltmill/saltmill/plugins/bcrypt"
	"github.com/saltmill/saltmill/plugins/legacy"
	"github.com/saltmill/saltmill/sdk/conformance"
)

func TestMain(m *testing.M) {
	testplugin.ServeIfRequested()
	os.Exit(m.Run())
}

func ExampleTest() {
	encoder, _ := bcrypt.New(bcrypt.Config{Strength: 4, Version: "2a"})
	fmt.Println(conformance.Test(context.Background(), encoder, conformance.Config{}))
	// Output: <nil>
}

func TestEachFlawFailsItsCheck(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for flaw, want := range map[string]string{
		"":                "",
		"verify-only":     "",
		"always-yes":      "wrong password: a random password matched",
		"verify-only-yes": "damaged values: a value that is no hash matched",
		"always-no":       "round trip: the right password did not match",
		"always-outdated": "round trip: a new value needs an upgrade",
		"unsalted":        "salting:",
		"stops-at-nul":    "a wrong password with a NUL byte matched",
		"repairs-utf8":    "a wrong password with invalid UTF-8 matched",
		"folds-case":      "a wrong password with a small change matched",
		"truncates":       "long password:",
		"compares-prefix": "damaged values:",
		"panics":          "the plugin panicked",
		"quotes-value":    "an error message holds",
	} {
		t.Run(flaw, func(t *testing.T) {
			err := conformance.TestPlugin(t.Context(), self, conformance.Config{Args: testplugin.Args("sound"), Options: map[string]string{"flaw": flaw}})
			if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}

func TestBundledEncodersConform(t *testing.T) {
	memoryHard, err := argon2.FromOptions(map[string]string{"memory_kib": "64"})
	if err != nil {
		t.Fatal(err)
	}
	if err := conformance.Test(t.Context(), memoryHard, conformance.Config{}); err != nil {
		t.Error(err)
	}
	for scheme, vectors := range map[string][]conformance.Vector{
		"noop":     nil,
		"standard": nil,
		"ldap":     {{Password: "tr0ub4dor &3", Encoded: "{SMD5}CMh33ux4ExZbnh6KS8ybcChFCKE="}},
		"crypt":    {{Password: "tr0ub4dor &3", Encoded: "{crypt}E7hsxpcj4VIks"}},
	} {
		encoder, err := legacy.New(legacy.Config{Scheme: scheme})
		if err == nil {
			err = conformance.Test(t.Context(), encoder, conformance.Config{Vectors: vectors})
		}
		if err != nil {
			t.Errorf("%s: %v", scheme, err)
		}
	}
}

func TestReadVectors(t *testing.T) {
	const line = `{"name": "any", "password": "a", "encoded": "b"}`
	utf16 := "\xff\xfe" + strings.Join(strings.Split(line, ""), "\x00") + "\x00"
	for text, want := range map[string]string{
		line:                           "",
		"\ufeff" + line + "\r\n\r\n":   "",
		utf16:                          "",
		"":                             "holds no vectors",
		line + "\n" + `{"encoded":""}`: ":2: a line must be",
		`{"password":"` + "\xe9\"}":    ":1: the line is not UTF-8",
		`{"password":"a","encoded":"b","want":"yes"}`: `"want" must be`,
	} {
		path := filepath.Join(t.TempDir(), "vectors.jsonl")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := conformance.ReadVectors(path)
		if want == "" && !slices.Equal(got, []conformance.Vector{{Password: "a", Encoded: "b"}}) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
