package legacy

import (
	"context"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var (
	djangoKinds = []format.Kind{format.PBKDF2Kind, format.Argon2Kind, format.BcryptKind, format.ScryptKind, format.IteratedKind, desKind}

	djangoPrefixes = []prefixed{
		{"pbkdf2_sha256$", djangoPBKDF2(format.SHA256)},
		{"pbkdf2_sha1$", djangoPBKDF2(format.SHA1)},
		{"argon2", parseReferenceArgon2},
		{"bcrypt_sha256$", bcryptAs(format.BcryptDjango)},
		{"bcrypt$", format.ParseBcrypt},
		{"scrypt$", parseDjangoScrypt},
		{"sha1$", djangoDigest(format.SHA1)},
		{"md5$", djangoDigest(format.MD5)},
		{"crypt$", parseDjangoCrypt},
	}

	errNotDjango    = fault.Malformedf("it does not begin with the name of one of Django's hashers, such as pbkdf2_sha256$")
	errDjangoFields = fault.Malformedf("it lacks a field that its Django hasher writes")
)

// parseDjango reads the values of Django's password hashers.
func parseDjango(v *format.Value, encoded string) error {
	if strings.HasPrefix(encoded, "!") {
		// Only the 40 letters and digits that Django appends set this apart from plain text.
		_, err := format.Base64.Digits("", encoded[1:], 40)
		v.Function, v.Bare = unusable{}, err != nil
		return nil
	}
	if len(encoded) == 2*format.MD5.Size && strings.IndexByte(encoded, '$') < 0 {
		err := saltedOnce(v, format.MD5, "", encoded)
		v.Bare = true
		return err
	}
	return parseByPrefix(v, encoded, djangoPrefixes, errNotDjango)
}

func djangoPBKDF2(hash *format.Hash) parser {
	return func(v *format.Value, body string) (err error) {
		fields := format.NewFields(body, '$')
		v.Function = format.PBKDF2{Hash: hash, Iterations: fields.Int(), KeyLength: hash.Size}
		v.Salt = format.Literal(fields.Next())
		if !fields.OK() {
			return errDjangoFields
		}
		v.Digest, err = format.Base64.Exactly("the key", fields.Rest(), hash.Size)
		return err
	}
}

// parseDjangoScrypt reads N$salt$r$p$key.
func parseDjangoScrypt(v *format.Value, body string) (err error) {
	fields := format.NewFields(body, '$')
	n, salt := fields.Int(), fields.Next()
	f := format.Scrypt{LogN: format.Log2(n), R: fields.Int(), P: fields.Int(), KeyLength: 64}
	if !fields.OK() {
		return errDjangoFields
	}
	v.Function, v.Salt = f, format.Literal(salt)
	v.Digest, err = format.Base64.Exactly("the key", fields.Rest(), f.KeyLength)
	return err
}

func djangoDigest(hash *format.Hash) parser {
	return func(v *format.Value, body string) error {
		salt, digest, ok := strings.Cut(body, "$")
		if !ok {
			return errDjangoFields
		}
		return saltedOnce(v, hash, salt, digest)
	}
}

// parseDjangoCrypt skips the salt field, as Django does: DES has its own.
func parseDjangoCrypt(v *format.Value, body string) error {
	_, hash, ok := strings.Cut(body, "$")
	if !ok {
		return errDjangoFields
	}
	return parseDES(v, hash)
}

// unusable is what set_unusable_password stores. Its value's digest is empty,
// so nothing matches it.
type unusable struct{}

func (unusable) Check(*format.Limits, int) error { return nil }
func (unusable) Describe() core.Description      { return core.Description{Algorithm: "unusable"} }
func (unusable) Recipe() string                  { return "" }

func (unusable) Derive(context.Context, format.Input) ([]byte, error) {
	return format.NoDigest(), nil
}
