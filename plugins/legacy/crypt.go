package legacy

import (
	"strings"

	"github.com/go-crypt/x/yescrypt"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var (
	cryptKinds = []format.Kind{md5CryptKind, apr1Kind, shaCryptKind, sha1CryptKind, ntCryptKind, yescryptKind, desKind, format.BcryptKind, format.ScryptKind}

	cryptPrefixes = []prefixed{
		{"$6$", shaCryptParser(format.SHA512)},
		{"$5$", shaCryptParser(format.SHA256)},
		{"$y$", parseYescrypt},
		{"$1$", md5Crypt{}.parse},
		{"$apr1$", md5Crypt{apache: true}.parse},
		{"$7$", parseScryptCrypt},
		{"$sha1$", parseSHA1Crypt},
		{"$3$$", parseNTCrypt},
	}

	errNotCrypt    = fault.Malformedf("it is not 13 characters of DES, and does not begin with $1$, $apr1$, $2b$, $3$, $5$, $6$, $7$, $sha1$ or $y$")
	errCryptLocked = fault.Malformedf("it begins with ! or *, which marks a locked account")
	errCryptFields = fault.Malformedf("no $ follows its salt")
	errCryptEnd    = fault.Malformedf("the digest does not end as crypt's base64 does")
)

// parseCrypt reads the values of crypt(3) and of Apache's htpasswd.
func parseCrypt(v *format.Value, encoded string) error {
	switch {
	case strings.HasPrefix(encoded, "$2x"):
		return format.ParseBcryptAs(v, format.Bcrypt2x, encoded)
	case strings.HasPrefix(encoded, "$2"):
		return format.ParseBcrypt(v, encoded)
	case strings.HasPrefix(encoded, "!"), strings.HasPrefix(encoded, "*"):
		return errCryptLocked
	case len(encoded) == desLength && encoded[0] != '$':
		err := parseDES(v, encoded)
		v.Bare = true
		return err
	}
	return parseByPrefix(v, encoded, cryptPrefixes, errNotCrypt)
}

// cryptValue reads salt$digest, for a function that gives size bytes.
func cryptValue(v *format.Value, f format.Function, text string, size int) error {
	salt, digits, ok := strings.Cut(text, "$")
	if !ok {
		return errCryptFields
	}
	digest, err := cryptDigest(digits, 8*size)
	v.Function, v.Salt, v.Digest = f, format.Literal(salt), digest
	return err
}

// cryptDigest checks a digest of so many bits in crypt's base64, which has the
// low bits first. Such digests are compared as text.
func cryptDigest(digits string, bits int) (format.Bytes, error) {
	digest, err := format.CryptBase64.Digits("the digest", digits, (bits+5)/6)
	if used := bits % 6; err == nil && used > 0 && format.CryptBase64.Digit(digits[len(digits)-1])>>used != 0 {
		err = errCryptEnd
	}
	return digest, err
}

// printCryptDigest writes sum's bytes, taken in the given order, in crypt's base64.
func printCryptDigest(sum, order []byte) []byte {
	ordered := make([]byte, len(order))
	for i, from := range order {
		ordered[i] = sum[from]
	}
	return yescrypt.Encode64(ordered)
}

func checkSaltLength(length, least, most int) error {
	if length < least || length > most {
		return fault.Malformedf("its salt has %d characters, and must have from %d to %d", length, least, most)
	}
	return nil
}

// checkLongPassword bounds rounds that each hash the whole password again.
func checkLongPassword(algorithm string, rounds int, in format.Input) error {
	const block = 64
	if blocks := (len(in.Password) + block - 1) / block; blocks > 1 {
		return in.Limits.CheckIterations("with a password this long, "+algorithm, rounds, blocks)
	}
	return nil
}
