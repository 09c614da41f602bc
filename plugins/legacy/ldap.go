package legacy

import (
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var ldapKinds = append([]format.Kind{format.IteratedKind, format.PBKDF2Kind, format.Argon2Kind}, cryptKinds...)

// ldapLabels holds the parser of what follows each label.
var ldapLabels = []struct {
	label string
	parse parser
}{
	{"{SSHA}", ldapSalted(format.SHA1)},
	{"{SHA}", ldapUnsalted(format.SHA1)},
	{"{SMD5}", ldapSalted(format.MD5)},
	{"{MD5}", ldapUnsalted(format.MD5)},
	{"{SSHA256}", ldapSalted(format.SHA256)},
	{"{SHA256}", ldapUnsalted(format.SHA256)},
	{"{SSHA384}", ldapSalted(format.SHA384)},
	{"{SHA384}", ldapUnsalted(format.SHA384)},
	{"{SSHA512}", ldapSalted(format.SHA512)},
	{"{SHA512}", ldapUnsalted(format.SHA512)},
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
	label, body := cutBraced(encoded)
	for _, l := range ldapLabels {
		if len(l.label) == len(label) && strings.EqualFold(l.label, label) {
			return l.parse(v, body)
		}
	}
	return errLDAPLabel
}

func isBlank(r rune) bool { return r <= ' ' || r == '\u00a0' || r == '\ufeff' }

func ldapUnsalted(hash *format.Hash) parser {
	var f format.Function = format.Iterated{Hash: hash, Order: format.Unsalted, Iterations: 1}
	return func(v *format.Value, body string) error {
		digest, err := format.Base64.Exactly("the digest", body, hash.Size)
		v.Function, v.Digest = f, digest
		return err
	}
}

func ldapSalted(hash *format.Hash) parser {
	var f format.Function = format.Iterated{Hash: hash, Order: format.SaltLast, Iterations: 1}
	return func(v *format.Value, body string) error {
		both, err := format.Base64.AtLeast("the digest with its salt", body, hash.Size)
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
