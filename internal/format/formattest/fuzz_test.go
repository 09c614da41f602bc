package formattest

import (
	"bytes"
	"testing"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/format"
)

// Low ceilings keep every input cheap.
const (
	lowStrength   = " max_strength=4"
	lowIterations = " max_iterations=1000"
	lowMemory     = " max_memory_kib=256 max_work_kib=1024"
	lowAll        = lowStrength + lowIterations + lowMemory
)

func FuzzBcrypt(f *testing.F)   { fuzz(f, "bcrypt strength=4"+lowStrength) }
func FuzzArgon2(f *testing.F)   { fuzz(f, "argon2 memory_kib=8"+lowMemory) }
func FuzzScrypt(f *testing.F)   { fuzz(f, "scrypt cpu_cost=2"+lowMemory) }
func FuzzPBKDF2(f *testing.F)   { fuzz(f, "pbkdf2 iterations=1 digest=sha1 base64=true") }
func FuzzStandard(f *testing.F) { fuzz(f, "standard") }
func FuzzDigest(f *testing.F)   { fuzz(f, "digest digest=md5") }
func FuzzLDAP(f *testing.F)     { fuzz(f, "ldap"+lowAll) }
func FuzzNoop(f *testing.F)     { fuzz(f, "noop") }
func FuzzASPNet(f *testing.F)   { fuzz(f, "aspnet"+lowIterations) }
func FuzzCrypt(f *testing.F)    { fuzz(f, "crypt"+lowAll) }
func FuzzDjango(f *testing.F)   { fuzz(f, "django"+lowAll) }
func FuzzJasypt(f *testing.F)   { fuzz(f, "jasypt iterations=1") }
func FuzzKeycloak(f *testing.F) { fuzz(f, "keycloak"+lowAll) }
func FuzzMySQL(f *testing.F)    { fuzz(f, "mysql"+lowIterations) }
func FuzzPasslib(f *testing.F)  { fuzz(f, "passlib"+lowAll) }
func FuzzPHPass(f *testing.F)   { fuzz(f, "phpass"+lowStrength+lowIterations) }
func FuzzShiro(f *testing.F)    { fuzz(f, "shiro"+lowAll) }
func FuzzWerkzeug(f *testing.F) { fuzz(f, "werkzeug"+lowIterations+lowMemory) }

func FuzzBalloon(f *testing.F)          { fuzz(f, "password4j-balloon space_cost=2") }
func FuzzDovecot(f *testing.F)          { fuzz(f, "dovecot"+lowAll) }
func FuzzGitea(f *testing.F)            { fuzz(f, "gitea"+lowAll) }
func FuzzKratos(f *testing.F)           { fuzz(f, "kratos"+lowAll) }
func FuzzLiferay(f *testing.F)          { fuzz(f, "liferay"+lowAll) }
func FuzzMagento(f *testing.F)          { fuzz(f, "magento2"+lowMemory) }
func FuzzPassword4j(f *testing.F)       { fuzz(f, "password4j pepper=moss"+lowAll) }
func FuzzSpringSaltSource(f *testing.F) { fuzz(f, "spring-saltsource") }
func FuzzSupabase(f *testing.F)         { fuzz(f, "supabase"+lowStrength+lowMemory) }

func FuzzFirebase(f *testing.F) {
	fuzz(f, "firebase mem_cost=1 salt_separator=Bw== signer_key="+hex16+hex16+salt16)
}

// fuzz gives each input to an encoder's two parsers, as a value and as a recipe.
func fuzz(f *testing.F, spec string) {
	e := build(f, spec)
	f.Add("")
	for _, s := range samples(f) {
		if d, err := e.Describe(f.Context(), s.value); core.Code(err) != "malformed" && d.Strength != core.Plaintext {
			recipe, _, _ := s.encoder.Split(f.Context(), s.value)
			f.Add(s.value)
			f.Add(recipe)
		}
	}
	// No seed was made from this, so it may match only as plain text.
	password := []byte("Zq7 unguessed")
	f.Fuzz(func(t *testing.T, input string) {
		if digest, err := e.Digest(t.Context(), password, input); !blamesInput(err) || err == nil && len(digest) == 0 {
			t.Fatalf("Digest = %x, %v", digest, err)
		}
		if input == "" {
			return
		}
		matched, matchErr := e.Matches(t.Context(), password, input)
		description, describeErr := e.Describe(t.Context(), input)
		if !blamesInput(matchErr) || core.Code(matchErr) != core.Code(describeErr) {
			t.Fatalf("Matches gave %v, and Describe %v", matchErr, describeErr)
		}
		if matched != (description.Strength == core.Plaintext && input == string(password)) {
			t.Fatalf("Matches = %v for %+v", matched, description)
		}
		if describeErr == nil && description.Strength != core.Plaintext && !format.ReaderOf(e).MayBeHash(input) {
			t.Fatalf("MayBeHash is false for %+v", description)
		}
		recipe, stored, err := e.Split(t.Context(), input)
		if err != nil {
			if description.Strength == core.Weak {
				t.Fatalf("a weak value cannot be wrapped: %v", err)
			}
			return
		}
		if digest, err := e.Digest(t.Context(), password, recipe); err != nil || len(digest) != len(stored) || bytes.Equal(digest, stored) {
			t.Fatalf("the recipe %q of %x gave %x, %v", recipe, stored, digest, err)
		}
	})
}

func blamesInput(err error) bool {
	return err == nil || core.Code(err) == "malformed" || core.Code(err) == "limit"
}
