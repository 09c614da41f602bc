package legacy

import (
	"strings"

	"github.com/go-crypt/x/yescrypt"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var errScryptCrypt = fault.Malformedf("it is not $7$, 11 characters of parameters, a salt, $ and a key")

// parseScryptCrypt reads the $7$ of libsodium and libxcrypt, whose salt is text.
func parseScryptCrypt(v *format.Value, body string) error {
	const parameters, keyLength = 1 + 5 + 5, 32
	setting, digits, ok := strings.Cut(body, "$")
	if !ok || len(setting) < parameters {
		return errScryptCrypt
	}
	if _, err := format.CryptBase64.Digits("the scrypt setting", setting[:parameters], parameters); err != nil {
		return err
	}
	if _, err := cryptDigest(digits, 8*keyLength); err != nil {
		return err
	}
	v.Function = format.Scrypt{LogN: cryptNumber(setting[:1]), R: cryptNumber(setting[1:6]), P: cryptNumber(setting[6:11]), KeyLength: keyLength}
	v.Salt, v.Digest = format.Literal(setting[parameters:]), format.Literal(string(yescrypt.Decode64([]byte(digits))))
	return nil
}

// cryptNumber reads digits of crypt's base64, the lowest first.
func cryptNumber(digits string) (n int) {
	for i := range len(digits) {
		n |= format.CryptBase64.Digit(digits[i]) << (6 * i)
	}
	return n
}
