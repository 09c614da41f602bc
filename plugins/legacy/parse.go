package legacy

import (
	"strings"

	"github.com/saltmill/saltmill/internal/format"
)

var md4, sha224 = format.HashNamed("md4"), format.HashNamed("sha224")

// A parser fills in v from a stored value, or from the part of it after a prefix.
type parser = func(v *format.Value, text string) error

// A prefixed is the parser of what follows a prefix.
type prefixed struct {
	prefix string
	parse  parser
}

// parseByPrefix hands encoded to the parser of its prefix, or returns errOther.
func parseByPrefix(v *format.Value, encoded string, parsers []prefixed, errOther error) error {
	for i := range parsers {
		// Most values are another scheme's, and one byte tells so.
		if p := &parsers[i]; len(encoded) > 1 && encoded[1] == p.prefix[1] && strings.HasPrefix(encoded, p.prefix) {
			return p.parse(v, encoded[len(p.prefix):])
		}
	}
	return errOther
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
func saltedOnce(v *format.Value, hash *format.Hash, salt, hexDigest string) (err error) {
	f := format.Iterated{Hash: hash, Order: format.SaltFirst, Iterations: 1}
	if salt == "" {
		f.Order = format.Unsalted
	}
	if v.Digest, err = format.Hex.Exactly("the digest", hexDigest, hash.Size); err != nil {
		return err
	}
	v.Function, v.Salt = f, format.Literal(salt)
	return nil
}

// bcryptAs returns the parser of a variant of bcrypt.
func bcryptAs(variant format.BcryptVariant) parser {
	return func(v *format.Value, body string) error { return format.ParseBcryptAs(v, variant, body) }
}
