package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/saltmill/saltmill/internal/text/pattern"
)

// Names are what the operator called the data. An empty one is to be found.
type Names struct {
	Table string
	// Key is one column, or several with commas between them.
	Key    string
	Column string
}

// The obvious names, folded, with Spring Security's first. Only Drupal's table
// goes before, since its "users" holds no passwords.
var (
	UsualTables  = []string{"usersfielddata", "users", "user", "accounts", "account", "authuser", "appuser", "appusers", "aspnetusers", "wpusers", "members", "logins", "credentials", "credential", "aspnetmembership", "memberships", "userpasswords"}
	UsualKeys    = []string{"username", "id", "userid", "uid", "login", "userlogin", "user", "email", "name", "localid", "mail", "dn"}
	UsualColumns = []string{"password", "passwordhash", "hashedpassword", "encodedpassword", "encryptedpassword", "passworddigest", "userpassword", "userpass", "passwd", "pwd", "pass", "passhash", "pwhash", "pwdhash", "cryptedpassword", "secretdata", "hash"}
)

// Find returns the indexes of the names that are meant by given or, if that is
// empty, by the first of usual that is among them. An exact spelling wins;
// failing that, only letters, digits and dots count, in either case.
func Find(names []string, given string, usual []string) []int {
	if given != "" {
		if found := indexes(names, given); found != nil {
			return found
		}
		usual = []string{fold(given)}
	}
	folded := make([]string, len(names))
	for i, name := range names {
		folded[i] = fold(name)
	}
	for _, want := range usual {
		if want != "" && slices.Contains(folded, want) {
			return indexes(folded, want)
		}
	}
	return nil
}

// qualifiers are what people add to a usual name to make a second one.
var qualifiers = pattern.New(`^(old|new|legacy|plain|clear)(text)?|(old|new|legacy|plain|clear)(text)?$|b?crypt(ed)?$|^bcrypt|md5|sha\d*|argon2(id)?|pbkdf2|enc(rypted|oded)?$|hashed$|v?\d+$`)

// IsPasswordName reports whether a column of this name may hold passwords, as
// password_v2 may, and password_salt or password_changed_at may not.
func IsPasswordName(name string) bool {
	name = fold(name[strings.LastIndexByte(name, '.')+1:])
	bare := qualifiers().ReplaceAllString(name, "")
	return slices.Contains(UsualColumns, name) || bare == "pw" || slices.Contains(UsualColumns, bare)
}

var digestName = pattern.New(`^(old|legacy)?(md5|sha\d+|b?crypt|scrypt|argon2(id)?|pbkdf2|digest)$`)

// IsDigestName reports whether a column is named for an algorithm alone. It may
// hold the digest of a password, or of anything else.
func IsDigestName(name string) bool { return digestName().MatchString(fold(name)) }

func indexes(names []string, want string) (found []int) {
	for i, name := range names {
		if name == want {
			found = append(found, i)
		}
	}
	return found
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Printable quotes text that a terminal might take for commands.
func Printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) || r == '\uFFFD' }) {
		return strconv.Quote(text)
	}
	return text
}

// List returns names, or the first few, for a message.
func List(names []string) string {
	const most = 30
	if len(names) > most {
		names = append(names[:most:most], "...")
	}
	return fmt.Sprintf("%.64q", names)
}
