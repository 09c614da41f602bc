package legacy

import (
	"cmp"
	"context"
	"crypto/subtle"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

// keystream is Firebase's hash in the values of Kratos and Supabase, which carry
// the project's signer key. Its digest is the hash XOR that key, so that a recipe
// need not hold the key, and KeyLength is the length of both.
type keystream struct{ format.Scrypt }

var (
	keystreamKind = format.Kind{
		Name:       "firescrypt",
		Read:       func(f *format.Fields) format.Function { return keystream{format.ScryptKind.Read(f).(format.Scrypt)} },
		Ceilings:   format.ScryptKind.Ceilings,
		Select:     format.ScryptKind.Select,
		MemoryHard: true,
	}

	errKratosFirebase   = fault.Malformedf("it is not $firescrypt$ln=,r=,p=$salt$hash$separator$signer key")
	errSupabaseFirebase = fault.Malformedf("it is not $fbscrypt$v=1,n=,r=,p=,ss=separator,sk=signer key$salt$hash")
)

func parseKratosFirebase(v *format.Value, body string) error {
	fields := format.NewFields(body, '$')
	f, ok := scryptCosts("ln=", fields.Next())
	salt, hash, separator := fields.Next(), fields.Next(), fields.Next()
	if !ok || !fields.OK() {
		return errKratosFirebase
	}
	return keystream{f}.value(v, salt, separator, hash, fields.Rest())
}

func parseSupabaseFirebase(v *format.Value, body string) error {
	fields := format.NewFields(body, '$')
	parameters, salt := fields.Next(), fields.Next()
	parameters, signerKey, hasKey := strings.Cut(parameters, ",sk=")
	parameters, separator, _ := strings.Cut(parameters, ",ss=")
	f, ok := scryptCosts("v=1,n=", parameters)
	if !ok || !hasKey || !fields.OK() {
		return errSupabaseFirebase
	}
	return keystream{f}.value(v, salt, separator, fields.Rest(), signerKey)
}

func (f keystream) value(v *format.Value, saltText, separatorText, hashText, signerKeyText string) error {
	salt, errSalt := format.AnyBase64.Read("the salt", saltText)
	separator, errSeparator := format.AnyBase64.Read("the salt separator", separatorText)
	// With an empty key, the empty hash would be every password's.
	signerKey, errKey := format.AnyBase64.AtLeast("the signer key", signerKeyText, format.MinDigest)
	hash, errHash := format.AnyBase64.Exactly("the hash", hashText, signerKey.Len())
	if err := cmp.Or(errSalt, errSeparator, errKey, errHash); err != nil {
		return err
	}
	digest := hash.Decode()
	subtle.XORBytes(digest, digest, signerKey.Decode())
	f.KeyLength = len(digest)
	v.Function, v.Digest = f, format.Literal(string(digest))
	v.Salt = format.Literal(string(slices.Concat(salt.Decode(), separator.Decode())))
	return nil
}

func (f keystream) firebase() *firebase {
	scrypt := f.Scrypt
	scrypt.KeyLength = firebaseKeyLength
	return &firebase{Scrypt: scrypt, signerKey: make([]byte, f.KeyLength)}
}

func (f keystream) Describe() core.Description { return f.firebase().Describe() }

func (f keystream) Recipe() string {
	return format.Recipe("firescrypt", f.LogN, f.R, f.P, f.KeyLength)
}

func (f keystream) Derive(ctx context.Context, in format.Input) ([]byte, error) {
	return f.firebase().Derive(ctx, in)
}
