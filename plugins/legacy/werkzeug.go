package legacy

import (
	"context"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var (
	werkzeugKinds = []format.Kind{format.PBKDF2Kind, format.ScryptKind, format.IteratedKind, hmacKind}

	werkzeugPrefixes = []prefixed{
		{"pbkdf2:", parseWerkzeugPBKDF2},
		{"scrypt:", parseWerkzeugScrypt},
		{"scrypt$", func(v *format.Value, body string) error { return parseWerkzeugScrypt(v, "32768:8:1$"+body) }},
		{"md5$", werkzeugHMAC(format.MD5)},
		{"sha1$", werkzeugHMAC(format.SHA1)},
		{"sha224$", werkzeugHMAC(sha224)},
		{"sha256$", werkzeugHMAC(format.SHA256)},
		{"sha384$", werkzeugHMAC(format.SHA384)},
		{"sha512$", werkzeugHMAC(format.SHA512)},
	}

	errNotWerkzeug    = fault.Malformedf("it does not begin with one of Werkzeug's methods, such as pbkdf2: or scrypt:")
	errWerkzeugFields = fault.Malformedf("it is not method$salt$hash")
	errWerkzeugPBKDF2 = fault.Malformedf("its method is not pbkdf2:digest:iterations with a known digest; " +
		"if the count is missing, write in the default of the Werkzeug version that reads it")
	errWerkzeugScrypt = fault.Malformedf("its method is not scrypt:N:r:p")
	errDjangoSalt     = fault.Malformedf("its salt is of a length that Django makes and Werkzeug does not")
)

// parseWerkzeug reads generate_password_hash, which Flask applications use.
func parseWerkzeug(v *format.Value, encoded string) error {
	return parseByPrefix(v, encoded, werkzeugPrefixes, errNotWerkzeug)
}

func parseWerkzeugPBKDF2(v *format.Value, body string) error {
	method, rest, _ := strings.Cut(body, "$")
	fields := format.NewFields(method, ':')
	hash := fields.Hash()
	iterations, ok := format.Number(fields.Rest())
	if !ok || !fields.OK() {
		return errWerkzeugPBKDF2
	}
	return werkzeugValue(v, format.PBKDF2{Hash: hash, Iterations: iterations, KeyLength: hash.Size}, rest, hash.Size)
}

func parseWerkzeugScrypt(v *format.Value, body string) error {
	method, rest, _ := strings.Cut(body, "$")
	fields := format.NewFields(method, ':')
	n, r := fields.Int(), fields.Int()
	p, ok := format.Number(fields.Rest())
	if !ok || !fields.OK() {
		return errWerkzeugScrypt
	}
	f := format.Scrypt{LogN: format.Log2(n), R: r, P: p, KeyLength: 64}
	return werkzeugValue(v, f, rest, f.KeyLength)
}

// werkzeugHMAC reads the methods that Werkzeug had until version 3.
func werkzeugHMAC(hash *format.Hash) parser {
	return func(v *format.Value, body string) error {
		saltLength := strings.IndexByte(body, '$')
		if saltLength == 0 {
			return saltedOnce(v, hash, "", body[1:])
		}
		// Django writes md5$ and sha1$ in the same shape with another meaning. Its
		// salts have 5, 12 or 22 characters, and Werkzeug's 8 or 16.
		if hash.Size <= format.SHA1.Size && (saltLength == 5 || saltLength == 12 || saltLength == 22) {
			return errDjangoSalt
		}
		return werkzeugValue(v, saltedHMAC{hash}, body, hash.Size)
	}
}

// werkzeugValue reads salt$hash.
func werkzeugValue(v *format.Value, f format.Function, text string, size int) error {
	salt, hexDigest, ok := strings.Cut(text, "$")
	if !ok {
		return errWerkzeugFields
	}
	digest, err := format.Hex.Exactly("the hash", hexDigest, size)
	v.Function, v.Salt, v.Digest = f, format.Literal(salt), digest
	return err
}

// saltedHMAC is one HMAC of the password, keyed by the salt.
type saltedHMAC struct{ hash *format.Hash }

var hmacKind = format.Kind{Name: "hmac", Read: func(f *format.Fields) format.Function { return saltedHMAC{f.Hash()} }}

func (saltedHMAC) Check(*format.Limits, int) error { return nil }
func (f saltedHMAC) Recipe() string                { return format.Recipe("hmac", f.hash) }

func (f saltedHMAC) Describe() core.Description {
	return core.Description{Algorithm: "hmac-" + f.hash.Name, Strength: core.Weak}
}

func (f saltedHMAC) Derive(_ context.Context, in format.Input) ([]byte, error) {
	return f.hash.HMAC(in.Salt, in.Password), nil
}
