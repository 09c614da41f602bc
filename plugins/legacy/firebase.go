package legacy

import (
	"cmp"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/option"
)

// firebaseKeyLength is that of AES-256.
const firebaseKeyLength = 32

var (
	// Firebase's values name no cost, so they need no ceilings.
	firebaseKinds = []format.Kind{{Select: format.ScryptKind.Select, MemoryHard: true}}

	errNotFirebase = fault.Malformedf("it is not a Firebase account's salt and passwordHash, joined by $")
)

// newFirebase reads the accounts that Firebase Authentication exports.
func newFirebase(c Config) (format.Scheme, error) {
	signerKey, err := format.AnyBase64.AtLeast("", strings.TrimSpace(c.SignerKey), format.MinDigest)
	if err != nil || signerKey.Len() > format.MaxField {
		return format.Scheme{}, option.Errorf("signer_key", "must be the project's base64_signer_key, of %d to %d bytes", format.MinDigest, format.MaxField)
	}
	separator, err := format.AnyBase64.Read("", strings.TrimSpace(c.SaltSeparator))
	if err != nil || c.SaltSeparator == "" {
		return format.Scheme{}, option.Errorf("salt_separator", "must be the project's base64_salt_separator")
	}
	f := &firebase{
		Scrypt:    format.Scrypt{LogN: cmp.Or(c.MemCost, 14), R: cmp.Or(c.Rounds, 8), P: 1, KeyLength: firebaseKeyLength},
		signerKey: signerKey.Decode(),
		separator: separator.Decode(),
	}
	if err := cmp.Or(format.CheckRange("mem_cost", f.LogN, 1, 20), format.CheckRange("rounds", f.R, 1, 16)); err != nil {
		return format.Scheme{}, err
	}
	return format.Scheme{Parse: f.parse, Function: f, FixedSalt: func([]byte) bool { return true }}, nil
}

// firebase is the signer key, encrypted under a key from scrypt.
type firebase struct {
	format.Scrypt
	signerKey, separator []byte
}

func (f *firebase) parse(v *format.Value, encoded string) (err error) {
	salt, hash, ok := strings.Cut(encoded, "$")
	if !ok || salt == "" {
		return errNotFirebase
	}
	if v.Salt, err = format.AnyBase64.Read("the salt", salt); err != nil {
		return err
	}
	v.Function = f
	v.Digest, err = format.AnyBase64.Exactly("the hash", hash, len(f.signerKey))
	return err
}

func (f *firebase) Describe() core.Description {
	description := f.Scrypt.Describe()
	description.Algorithm = "firebase-scrypt"
	return description
}

func (f *firebase) Derive(ctx context.Context, in format.Input) ([]byte, error) {
	in.Salt = slices.Concat(in.Salt, f.separator)
	key, err := f.Scrypt.Derive(ctx, in)
	if err != nil {
		return nil, err
	}
	defer clear(key)
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	digest := make([]byte, len(f.signerKey))
	cipher.NewCTR(block, make([]byte, aes.BlockSize)).XORKeyStream(digest, f.signerKey) //nolint:gosec // the format fixes the IV, and each key is used once
	return digest, nil
}
