package legacy

import (
	"strings"

	"github.com/saltmill/saltmill/internal/format"
)

// A prefixed is the parser of what follows a prefix.
type prefixed struct {
	prefix string
	parse  func(body string) (format.Value, error)
}

// parseByPrefix hands encoded to the parser of its prefix, or returns errOther.
func parseByPrefix(encoded string, parsers []prefixed, errOther error) (format.Value, error) {
	for i := range parsers {
		// Most values are another scheme's, and one byte tells so.
		if p := &parsers[i]; len(encoded) > 1 && encoded[1] == p.prefix[1] && strings.HasPrefix(encoded, p.prefix) {
			return p.parse(encoded[len(p.prefix):])
		}
	}
	return format.Value{}, errOther
}

// namedNumber reads a field such as r=8.
func namedNumber(name, field string) (int, bool) {
	digits, ok := strings.CutPrefix(field, name)
	if !ok {
		return 0, false
	}
	return format.Number(digits)
}

// saltedOnce returns the value that one hash of a literal salt and the password gave.
func saltedOnce(hash *format.Hash, salt, hexDigest string) (v format.Value, err error) {
	f := format.Iterated{Hash: hash, Order: format.SaltFirst, Iterations: 1}
	if salt == "" {
		f.Order = format.Unsalted
	}
	if v.Digest, err = format.Hex.Exactly("the digest", hexDigest, hash.Size); err != nil {
		return v, err
	}
	v.Function, v.Salt = f, format.Literal(salt)
	return v, nil
}

// bcryptAs returns the parser of a variant of bcrypt.
func bcryptAs(variant format.BcryptVariant) func(string) (format.Value, error) {
	return func(body string) (format.Value, error) { return format.ParseBcryptAs(variant, body) }
}
