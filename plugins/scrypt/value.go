package scrypt

import (
	"fmt"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

// A value is $parameters$salt$key, where the parameters are log2(N)<<16 | r<<8 | p in hex.

var (
	errNotScrypt = fault.Malformedf("it does not begin as Spring's scrypt does, with its parameters in hex between two $")
	errNoKey     = fault.Malformedf("it is not $parameters$salt$key: it may have been cut short")
)

func parseValue(v *format.Value, encoded string, keyLength int) (err error) {
	const fewestDigits, mostDigits = 5, 8
	if encoded == "" || encoded[0] != '$' {
		return errNotScrypt
	}
	fields := format.NewFields(encoded[1:], '$')
	digits := fields.Next()
	if len(digits) < fewestDigits || len(digits) > mostDigits {
		return errNotScrypt
	}
	var packed uint32
	for i := range len(digits) {
		digit := format.Hex.Digit(digits[i])
		if digit < 0 {
			return errNotScrypt
		}
		packed = packed<<4 | uint32(digit)
	}
	salt := fields.Next()
	if !fields.OK() {
		return errNoKey
	}
	if v.Salt, err = format.Base64.Read("the scrypt salt", salt); err != nil {
		return err
	}
	if v.Digest, err = format.Base64.Exactly("the scrypt key, of key_length bytes,", fields.Rest(), keyLength); err != nil {
		return err
	}
	v.Function = format.Scrypt{LogN: int(packed >> 16), R: int(packed >> 8 & 0xff), P: int(packed & 0xff), KeyLength: keyLength}
	return nil
}

func printValue(f format.Scrypt, salt, key []byte) string {
	return fmt.Sprintf("$%x$%s$%s", f.LogN<<16|f.R<<8|f.P, format.Base64.Print(salt), format.Base64.Print(key))
}
