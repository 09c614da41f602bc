package legacy

import (
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var ldapKinds = append([]format.Kind{format.IteratedKind, format.PBKDF2Kind, format.Argon2Kind}, cryptKinds...)

// ldapLabels holds the parser of what follows each label.
var ldapLabels = []prefixed{
	{"{SSHA}", saltedDigest(format.SHA1, format.Base64)},
	{"{SHA}", unsaltedDigest(format.SHA1, format.Base64)},
	{"{SMD5}", saltedDigest(format.MD5, format.Base64)},
	{"{MD5}", unsaltedDigest(format.MD5, format.Base64)},
	{"{SSHA256}", saltedDigest(format.SHA256, format.Base64)},
	{"{SHA256}", unsaltedDigest(format.SHA256, format.Base64)},
	{"{SSHA384}", saltedDigest(format.SHA384, format.Base64)},
	{"{SHA384}", unsaltedDigest(format.SHA384, format.Base64)},
	{"{SSHA512}", saltedDigest(format.SHA512, format.Base64)},
	{"{SHA512}", unsaltedDigest(format.SHA512, format.Base64)},
	{"{CRYPT}", parseLabelledCrypt},
	{"{PKCS5S2}", format.Joined(format.PBKDF2{Hash: format.SHA1, Iterations: 10_000, KeyLength: 32}, format.Base64, 16, 32).Parse},
	{"{PBKDF2}", dottedPBKDF2(format.SHA1)},
	{"{PBKDF2-SHA1}", dottedPBKDF2(format.SHA1)},
	{"{PBKDF2-SHA256}", dottedPBKDF2(format.SHA256)},
	{"{PBKDF2-SHA512}", dottedPBKDF2(format.SHA512)},
	{"{ARGON2}", parseReferenceArgon2},
}

var (
	errLDAPEmpty   = fault.Malformedf("it is empty")
	errLDAPLabel   = fault.Malformedf("it begins with {, but not with a label that the scheme ldap knows, such as {SSHA}")
	errLDAPPadding = fault.Malformedf("it has white space before its label")
)

// newLDAP is Spring's LdapShaPasswordEncoder, and reads other directories' labels too.
func newLDAP(c Config) (format.Scheme, error) {
	f, label := format.Iterated{Hash: format.SHA1, Order: format.SaltLast, Iterations: 1}, "{SSHA}"
	if c.SaltLength == NoSalt {
		f.Order, label = format.Unsalted, "{SHA}"
	}
	if c.LowerCasePrefix {
		label = strings.ToLower(label)
	}
	return format.Scheme{
		Parse:     parseLDAP,
		MayBeHash: format.BeginsWith("{"),
		Function:  f,
		NewSalt:   format.RandomSalt(c.saltLength(8)),
		Print:     func(salt, digest []byte) string { return label + format.Base64.Print(slices.Concat(digest, salt)) },
	}, nil
}

// parseLDAP takes for plain text only what cannot be a labelled hash. Otherwise
// a damaged hash would become its own password.
func parseLDAP(v *format.Value, encoded string) error {
	switch {
	case encoded == "":
		return errLDAPEmpty
	case encoded[0] == '{':
	case (encoded[0] <= ' ' || encoded[0] > '~') && strings.HasPrefix(strings.TrimLeftFunc(encoded, isBlank), "{"):
		return errLDAPPadding
	default:
		if err := checkPlain(encoded); err != nil {
			return err
		}
		return parsePlain(v, encoded)
	}
	if l := findLabel(ldapLabels, encoded); l != nil {
		return l.parse(v, encoded[len(l.prefix):])
	}
	return errLDAPLabel
}

func isBlank(r rune) bool { return r <= ' ' || r == '\u00a0' || r == '\ufeff' }

// unsaltedDigest reads hash(password).
func unsaltedDigest(hash *format.Hash, codec *format.Codec) parser {
	var f format.Function = format.Iterated{Hash: hash, Order: format.Unsalted, Iterations: 1}
	return func(v *format.Value, body string) error {
		digest, err := codec.Exactly("the digest", body, hash.Size)
		v.Function, v.Digest = f, digest
		return err
	}
}

// saltedDigest reads hash(password + salt) + salt.
func saltedDigest(hash *format.Hash, codec *format.Codec) parser {
	var f format.Function = format.Iterated{Hash: hash, Order: format.SaltLast, Iterations: 1}
	return func(v *format.Value, body string) error {
		both, err := codec.AtLeast("the digest with its salt", body, hash.Size)
		if err != nil {
			return err
		}
		digest, salt := both.Cut(hash.Size)
		v.Function, v.Salt, v.Digest = f, salt, digest
		return nil
	}
}

func parseLabelledCrypt(v *format.Value, body string) error {
	err := parseCrypt(v, body)
	v.Bare = false
	return err
}

// parseReferenceArgon2 reads what the reference implementation wrote, which
// left the version out while that was 16.
func parseReferenceArgon2(v *format.Value, encoded string) error {
	return format.ParseArgon2(v, encoded, format.Argon2OldVersion, format.MinDigest)
}
