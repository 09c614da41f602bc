package legacy

import (
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/systems"
)

var errUnclaimed = fault.Malformedf("it does not begin as this scheme's values do")

// A reader is the code behind a [systems.Reader].
type reader struct {
	// claims reports whether a value, sound or damaged, is for parse.
	claims func(encoded string) bool
	parse  parser
	kinds  []format.Kind
	// respell, if set, gives every value of the system its usual spelling first.
	respell func(encoded string) string
}

func readerNamed(name systems.Reader, pepper string) reader {
	bcryptOnly := []format.Kind{format.BcryptKind}
	switch name {
	case systems.Argon2:
		return reader{claims: beginsWith("$argon2"), parse: parseArgon2, kinds: []format.Kind{format.Argon2Kind}}
	case systems.ASPNetIdentity:
		return reader{claims: beginsWith("A"), parse: parseASPNet, kinds: aspnetKinds}
	case systems.Bcrypt:
		return reader{claims: beginsWith("$2"), parse: format.ParseBcrypt, kinds: bcryptOnly}
	case systems.Crypt:
		return byPrefix(cryptPrefixes, cryptKinds)
	case systems.Dovecot:
		return reader{claims: isDovecot, parse: parseDovecot, kinds: dovecotKinds, respell: respellDovecot}
	case systems.Gitea:
		return reader{claims: beginsWith("pbkdf2", "scrypt", "argon2", "bcrypt"), parse: parseGitea, kinds: giteaKinds}
	case systems.JenkinsBcrypt:
		return byPrefix([]prefixed{{"#jbcrypt:", format.ParseBcrypt}}, bcryptOnly)
	case systems.JettyCrypt:
		return byPrefix([]prefixed{{"CRYPT:", parseDES}}, []format.Kind{desKind})
	case systems.Kratos:
		return byPrefix(kratosPrefixes, kratosKinds)
	case systems.LDAP:
		return reader{claims: func(encoded string) bool { return findLabel(ldapLabels, encoded) != nil }, parse: parseLDAP, kinds: ldapKinds}
	case systems.Liferay:
		return reader{claims: isLiferay, parse: parseLiferay, kinds: liferayKinds}
	case systems.Magento:
		return reader{claims: format.Hex.Begins, parse: parseMagento, kinds: magentoKinds}
	case systems.Passlib:
		return byPrefix(passlibPrefixes, passlibKinds)
	case systems.Password4j:
		return password4jReader(pepper)
	case systems.PHPass:
		return reader{claims: beginsWith("$2", "$P$", "$H$", "$S$", "U$", "$wp"), parse: parsePHPass, kinds: phpassKinds}
	case systems.Scrypt:
		return reader{claims: format.IsSpringScrypt, parse: parseAnyScrypt, kinds: []format.Kind{format.ScryptKind}}
	case systems.Supabase:
		return byPrefix([]prefixed{{"$fbscrypt$", parseSupabaseFirebase}}, []format.Kind{keystreamKind})
	case systems.SymfonyBcrypt:
		return reader{claims: beginsWith("$2"), parse: parseSymfonyBcrypt, kinds: bcryptOnly}
	}
	panic("the catalogue names a reader that does not exist: " + name)
}

func beginsWith(starts ...string) func(string) bool {
	return func(encoded string) bool {
		return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(encoded, start) })
	}
}

func byPrefix(parsers []prefixed, kinds []format.Kind) reader {
	return reader{
		claims: func(encoded string) bool {
			return slices.ContainsFunc(parsers, func(p prefixed) bool { return strings.HasPrefix(encoded, p.prefix) })
		},
		parse: func(v *format.Value, encoded string) error { return parseByPrefix(v, encoded, parsers, errUnclaimed) },
		kinds: kinds,
	}
}

// parseArgon2 reads Argon2 as the plugin of that name does.
func parseArgon2(v *format.Value, encoded string) error {
	return format.ParseArgon2(v, encoded, format.Argon2Version, format.MinDigest)
}

func parseAnyScrypt(v *format.Value, encoded string) error {
	return format.ParseSpringScrypt(v, encoded, 0)
}

func parseSymfonyBcrypt(v *format.Value, encoded string) error {
	v.Bare = true // it looks like any other bcrypt
	return format.ParseBcryptAs(v, format.BcryptSymfony, encoded)
}
