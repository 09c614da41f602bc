package formattest

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/core"
)

// Recipes and their digests live on in users' tables. A line of the golden file
// may be added, but never changed.
func TestRecipesNeverChange(t *testing.T) {
	golden, err := os.ReadFile("testdata/recipes.golden")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range samples(t) {
		if s.Strength == core.Plaintext {
			continue
		}
		recipe, digest, err := s.encoder.Split(t.Context(), s.value)
		if err != nil {
			t.Fatalf("%s: %v", s.name, err)
		}
		line := fmt.Sprintf("%s | %s | %d bytes, %s...\n", s.name, recipe, len(digest), hex.EncodeToString(digest[:8]))
		if !strings.Contains(string(golden), line) {
			t.Errorf("not in the golden file: %s", line)
		}
	}
}

func TestBadRecipesAreRefused(t *testing.T) {
	const salt = "saltsaltsaltsalt"
	for _, c := range []struct {
		spec, recipe string
		want         error
	}{
		{"bcrypt", "", core.ErrMalformed},
		{"bcrypt", "bcrypt:2b:4", core.ErrMalformed},
		{"bcrypt", "bcrypt:2b:4:salt", core.ErrMalformed},
		{"bcrypt", "bcrypt:2b:04:" + salt, core.ErrMalformed},
		{"bcrypt", "bcrypt:2z:4:" + salt, core.ErrMalformed},
		{"bcrypt", "bcrypt:2b:4:~" + salt16, core.ErrMalformed}, // printable, so not encoded
		{"bcrypt", "hash:md5:p:1:", core.ErrMalformed},          // another scheme's function
		{"bcrypt", "bcrypt:2b:31:" + salt, core.ErrLimit},
		{"argon2", "argon2:id:19:4294967295:1:1:32:" + salt, core.ErrLimit},
		{"argon2", "argon2:id:19:64:1:1:4294967295:" + salt, core.ErrMalformed},
		{"argon2", "argon2:x:19:64:1:1:32:" + salt, core.ErrMalformed},
		{"scrypt", "scrypt:40:8:1:32:" + salt, core.ErrLimit},
		{"scrypt", "scrypt:4:8:1:0:" + salt, core.ErrMalformed},
		{"django", "pbkdf2:sha256:2147483647:32:salt", core.ErrLimit},
		{"django", "pbkdf2:sha256:1:1:salt", core.ErrMalformed},
		{"django", "pbkdf2:SHA-256:1:32:salt", core.ErrMalformed},
		{"shiro", "hash:md5:sp:2147483647:salt", core.ErrLimit},
		{"shiro", "hash:md5:p:1:salt", core.ErrMalformed},
		{"crypt", "descrypt:!!", core.ErrMalformed},
		{"crypt", "shacrypt:md5:5000:salt", core.ErrMalformed},
		{"crypt", "yescrypt:40:8:salt", core.ErrLimit},
		{"phpass", "phpass:md5:30:p:saltsalt", core.ErrLimit},
		{"phpass", "phpass:md5:7:x:saltsalt", core.ErrMalformed},
		{"pbkdf2", "salt", core.ErrMalformed},
		{"digest digest=md5", "{salt}more", core.ErrMalformed},
		{"digest digest=md5", "~!", core.ErrMalformed},
		{"noop", "", core.ErrMalformed},
	} {
		if _, err := build(t, c.spec).Digest(t.Context(), []byte("password"), c.recipe); !errors.Is(err, c.want) {
			t.Errorf("%s, %q: got %v, want %v", c.spec, c.recipe, err, c.want)
		}
	}
}
