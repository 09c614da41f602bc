package legacy

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/kernel/descrypt"
)

// desCrypt is the first Unix crypt, which reads seven bits of each of a
// password's first eight bytes.
type desCrypt struct{}

const desLength, desSaltLength = 13, 2

var (
	desKind = format.Kind{Name: "descrypt", Read: func(*format.Fields) format.Function { return desCrypt{} }}

	errDESSalt = fault.Malformedf("its DES salt is not two characters of crypt's base64")
)

func parseDES(v *format.Value, encoded string) (err error) {
	if _, err = format.CryptBase64.Digits("the DES hash", encoded, desLength); err != nil {
		return err
	}
	v.Function, v.Salt = desCrypt{}, format.Literal(encoded[:desSaltLength])
	v.Digest, err = format.CryptBase64.Exactly("the DES digest", encoded[desSaltLength:], 8)
	return err
}

func (desCrypt) Check(_ *format.Limits, saltLength int) error {
	if saltLength != desSaltLength {
		return errDESSalt
	}
	return nil
}

func (desCrypt) KeyBytes() int  { return 8 }
func (desCrypt) Recipe() string { return "descrypt" }

func (desCrypt) Describe() core.Description {
	return core.Description{Algorithm: "descrypt", Strength: core.Weak}
}

func (desCrypt) Derive(_ context.Context, in format.Input) ([]byte, error) {
	low, high := format.CryptBase64.Digit(in.Salt[0]), format.CryptBase64.Digit(in.Salt[1])
	if low < 0 || high < 0 {
		return nil, errDESSalt
	}
	// No C program stored a NUL, and here it would pass for the padding.
	if bytes.IndexByte(in.Password, 0) >= 0 {
		return format.NoDigest(), nil
	}
	return binary.BigEndian.AppendUint64(nil, descrypt.Sum(in.Password, uint16(high<<6|low))), nil
}
