package migrate

import "strings"

// Taking a value for plain text makes it a password that anyone who has seen
// the table can type. These tests therefore lean toward saying that it is not.

// isLockMarker reports whether value is how some system marks an account that
// must not log in. Unix and Django put ! or * first, whatever follows.
func isLockMarker(value string) bool {
	if value[0] == '!' || value[0] == '*' || strings.Trim(value, "xX-?.#_") == "" {
		return true
	}
	if len(value) > len("<not a password>") {
		return false
	}
	switch strings.ToLower(strings.Trim(value, "<>[]()#_-")) {
	case "0", "np", "null", "nil", "none", "n/a", "undefined", "false", "locked", "disabled", "deleted", "inactive",
		"invalid", "expired", "redacted", "nologin", "nopassword", "no password", "not cached", "external", "ldap", "sso":
		return true
	}
	return false
}

// looksHashed reports whether value may be a hash that no known format reads:
// one that was cut short, or is somebody's own invention.
func looksHashed(value string) bool {
	const shortestHex, shortestBase64 = 16, 20
	if value[0] == '$' && strings.Count(value, "$") > 1 || strings.Count(value, "$") > 2 && len(value) >= shortestBase64 ||
		value[len(value)-1] == '=' && len(value) >= shortestBase64 || strings.ContainsFunc(value, isBinary) {
		return true
	}
	// Random text changes between letter cases and digits at most steps, and
	// words at few.
	var hex, run, changes int
	for i := range len(value) {
		if hex++; strings.IndexByte("0123456789abcdefABCDEF", value[i]) < 0 {
			hex = 0
		}
		if run++; class(value[i]) == 0 {
			run, changes = 0, 0
		} else if run > 1 && class(value[i]) != class(value[i-1]) {
			changes++
		}
		if hex >= shortestHex || run >= shortestBase64 && 5*changes >= 2*run {
			return true
		}
	}
	return false
}

// isBinary is true of what a raw digest holds, and a keyboard does not type.
func isBinary(r rune) bool { return r < ' ' || r == 0x7f }

// class sorts the characters of the base64 alphabets, and is 0 for any other.
func class(b byte) int {
	switch {
	case 'a' <= b && b <= 'z':
		return 1
	case 'A' <= b && b <= 'Z':
		return 2
	case '0' <= b && b <= '9', strings.IndexByte("+/.-_", b) >= 0:
		return 3
	}
	return 0
}
