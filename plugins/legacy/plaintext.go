package legacy

import (
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

// Spring's LDAP encoder takes any value without a label for plain text. A lock
// marker or a hash would then be its own password, known to all or to whoever
// has read the table.

var (
	errLockMarker = fault.Malformedf("it marks a locked account, and is never taken for a password in plain text")
	errBareHash   = fault.Malformedf("it has the form of a hash without a label, and is never taken for a password in plain text")

	// lockWords are what Unix systems and their administrators write after ! or *.
	lockWords = []string{"0", "1", "al", "deleted", "disabled", "expired", "inactive", "lk", "lock", "locked", "nologin", "np", "retired", "up", "x"}

	hashBeginnings = []string{
		"$1$", "$2$", "$2a$", "$2b$", "$2x$", "$2y$", "$3$", "$5$", "$6$", "$7$", "$y$", "$apr1$", "$argon2", "$bcrypt", "$pbkdf2", "$PBKDF2$",
		"$scrypt$", "$s0$", "$sha1$", "$md5", "$hmac-", "$shiro", "$P$", "$H$", "$S$", "$wp$", "U$P$", "U$H$", "U$S$", "#jbcrypt:", "CRYPT:",
		"SCRAM-SHA-", "argon2$", "bcrypt$", "bcrypt_sha256$", "crypt$", "pbkdf2_", "pbkdf2:", "scrypt$", "scrypt:", "AQAAAA",
	}
)

// checkPlain returns an error if text cannot safely be taken for a password.
func checkPlain(text string) error {
	text = strings.TrimFunc(text, isBlank)
	switch {
	case isLockMarker(text):
		return errLockMarker
	case isHash(text):
		return errBareHash
	}
	return nil
}

// isLockMarker is true of a marker alone, and of one before a hash. It is false
// of a password that only begins as they do, such as !secret.
func isLockMarker(text string) bool {
	const marks, djangoFiller = "!*", 40
	rest := strings.TrimLeft(text, marks)
	if rest == text {
		return text == "x" || text == "NP" || text == "LK"
	}
	word := rest
	if end := strings.IndexAny(rest, marks); end >= 0 {
		word = rest[:end]
	}
	if slices.Contains(lockWords, strings.ToLower(word)) {
		if len(word) > 1 && strings.HasPrefix(text, "*"+strings.ToUpper(word)+"*") {
			return true // as in *LK*, whatever follows
		}
		rest = strings.TrimLeft(rest[len(word):], marks)
	}
	rest = strings.TrimLeftFunc(rest, isBlank)
	label, _ := cutBraced(rest)
	return rest == "" || label != "" || isHash(rest) || parseDES(new(format.Value), rest) == nil ||
		len(rest) == djangoFiller && longestRun(rest, format.Base64) == rest
}

// isHash goes by shape, so that a damaged hash and one of a format that we do
// not read are caught too. DES crypt is not: many passwords have its shape.
func isHash(text string) bool {
	const hexDigest, base64Digest = 2 * format.MinDigest, 22
	if len(text) < len("$1$")+desLength {
		return false
	}
	if run := longestRun(text, format.Hex); len(run) >= hexDigest && strings.ContainsAny(run, "0123456789") && strings.ContainsAny(run, "abcdefABCDEF") {
		return true
	}
	if strings.Contains(text, " ") {
		return false
	}
	if slices.ContainsFunc(hashBeginnings, func(start string) bool { return strings.HasPrefix(text, start) }) {
		return true
	}
	if text[0] == '$' {
		return strings.Count(text, "$") > 2 && len(longestRun(text, format.DottedBase64)) >= base64Digest
	}
	// What is left of {MD5}, {SHA}, {SSHA} and the like without the label, and ASP.NET Identity's version 2.
	decoded, err := format.Base64.Read("", text)
	return err == nil && slices.Contains([]int{16, 20, 28, 32, 40, 49, 64}, decoded.Len())
}

// longestRun returns the longest part of text that is all in codec's alphabet.
func longestRun(text string, codec *format.Codec) (longest string) {
	start := 0
	for i := range len(text) {
		if codec.Digit(text[i]) < 0 {
			start = i + 1
		} else if i+1-start > len(longest) {
			longest = text[start : i+1]
		}
	}
	return longest
}
