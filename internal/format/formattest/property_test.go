package formattest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/testkit/vectors"
)

// A source makes up settings and passwords, the same ones in every run.
type source struct{ *rand.Rand }

func (r source) between(least, most int) int  { return least + r.IntN(most-least+1) }
func (r source) oneOf(words ...string) string { return words[r.IntN(len(words))] }

// password returns any bytes, but ends in no NUL, which HMAC would ignore.
func (r source) password(most int) []byte {
	password := make([]byte, r.between(1, most))
	for i := range password {
		password[i] = byte(r.Uint32())
	}
	password[len(password)-1] |= 2
	return password
}

// spec returns a cheap encoder that can write.
func (r source) spec() string {
	secret, base64, lanes := r.oneOf("", "pepper"), r.oneOf("true", "false"), r.between(1, 3)
	return r.oneOf(
		"bcrypt strength=4 version="+r.oneOf("2a", "2b", "2y"),
		fmt.Sprintf("argon2 memory_kib=%d iterations=%d parallelism=%d salt_length=%d hash_length=%d secret=%s",
			r.between(8*lanes, 70), r.between(1, 3), lanes, r.between(8, 40), r.between(4, 80), secret),
		fmt.Sprintf("scrypt cpu_cost=%d memory_cost=%d parallelism=%d salt_length=%d key_length=%d",
			1<<r.between(1, 4), r.between(1, 9), lanes, r.between(1, 40), r.between(4, 80)),
		fmt.Sprintf("pbkdf2 digest=%s iterations=%d salt_length=%d key_length=%d secret=%s base64=%s",
			r.oneOf("sha1", "sha256", "sha512"), r.between(1, 9), r.between(1, 40), r.between(4, 80), secret, base64),
		fmt.Sprintf("password4j-pbkdf2 digest=%s iterations=%d salt_length=%d key_length=%d",
			r.oneOf("sha1", "sha224", "sha384"), r.between(1, 9), r.between(1, 40), r.between(4, 80)),
		fmt.Sprintf("password4j-balloon digest=%s space_cost=%d time_cost=%d parallelism=%d delta=%d",
			r.oneOf("md5", "sha1", "sha3-512"), r.between(1, 9), r.between(1, 3), lanes-1, r.between(1, 4)),
		"standard secret="+secret,
		fmt.Sprintf("digest digest=%s iterations=%d base64=%s", r.oneOf("md2", "md4", "md5", "sha1", "sha3-512"), r.between(1, 9), base64),
		fmt.Sprintf("ldap salt_length=%d lower_case_prefix=%s", r.between(0, 20), base64),
		"noop",
	) + " kernel=" + r.oneOf("auto", "portable", "reference")
}

func TestWhatIsWrittenMatchesAndWraps(t *testing.T) {
	t.Parallel()
	r := source{rand.New(rand.NewPCG(1, 1))}
	outer, no := build(t, "bcrypt strength=4"), false
	for range 200 {
		spec, password := r.spec(), r.password(72)
		e, original := build(t, spec), slices.Clone(password)
		value, err := e.Encode(t.Context(), password)
		if err != nil || !bytes.Equal(password, original) {
			t.Fatalf("%s: Encode(%q) left %q: %v", spec, original, password, err)
		}
		description, _ := e.Describe(t.Context(), value)
		if profile, err := e.Profile(); err != nil || profile.Writes != description {
			t.Errorf("%s: it writes %+v, but its profile is %+v, %v", spec, description, profile, err)
		}
		wrong := slices.Clone(password)
		wrong[r.IntN(len(wrong))] ^= 1
		vectors.Row{Name: spec, Password: string(password), Encoded: value, Want: "match", NeedsUpgrade: &no}.Check(t, e)
		vectors.Row{Name: spec, Password: string(wrong), Encoded: value, Want: "mismatch"}.Check(t, e)

		d := delegating(t, core.Config{IDForEncode: "new", Encoders: map[string]core.Encoder{"new": outer, "old": e}})
		wrapped, err := d.Wrap(t.Context(), "{old}"+value)
		if err != nil {
			t.Fatalf("%s: %v", spec, err)
		}
		vectors.Row{Name: spec, Password: string(password), Encoded: wrapped, Want: "match"}.Check(t, d)
		vectors.Row{Name: spec, Password: string(wrong), Encoded: wrapped, Want: "mismatch"}.Check(t, d)
		if _, digest, err := e.Split(t.Context(), value); err == nil {
			vectors.Row{Name: spec, Password: string(digest), Encoded: wrapped, Want: "mismatch"}.Check(t, d)
		}
	}
}
