package formattest

import (
	"strings"
	"testing"

	"github.com/saltmill/saltmill/core"
)

func TestLDAPNeverTakesALockMarkerForAPassword(t *testing.T) {
	e := build(t, "ldap")
	for _, value := range []string{
		"!", "*", "!!", "!*", "*************", "*LK*", "*NP*", "*LOCKED*", "*RETIRED*", "*0", "*1", "!locked", "!x", "x", "NP", " ! ", "*\r\n",
		"!{SSHA}" + key32 + "=", "*{CRYPT}x", "!!{ssha}", "! {SSHA}abc", "*LK*{SSHA}abc", "*LK*anything", "*LK*NP", "!*LK*",
		"!$6$salt$" + crypt32, "!!$2a$10$" + bcryptTail, "*LOCKED*$1$salt$" + salt16, "!abFZSxKKdq5s6", "!" + hex16,
		"!" + strings.Repeat("Zq7x", 10), // Django's unusable password
	} {
		refused(t, e, value, core.ErrMalformed, "locked account")
	}
}

func TestLDAPNeverTakesAHashForAPassword(t *testing.T) {
	e := build(t, "ldap")
	values := []string{"$2a$10$" + bcryptTail[:20], "$gy$j9T$salt$" + crypt32, " " + hex16 + "\n", hex16 + ":salt", "W6ph5Mm5Pz8GgiULbPgzG37mj9g="}
	for _, s := range samples(t) {
		if s.SelfContained && s.value[0] != '{' {
			values = append(values, s.value)
		}
	}
	for _, value := range values {
		refused(t, e, value, core.ErrMalformed, "never taken for a password")
	}
}

func TestLDAPMatchesOrdinaryPasswordsInPlainText(t *testing.T) {
	e := build(t, "ldap")
	for _, password := range []string{
		"!secret", "*star*", "!QAZ2wsx", "**hunter2**", "!up4it", "*1*2*3*", "$ecret", "$1$money", "pa$$w0rd", "$$$money$$$", "Password12345",
		"correct horse battery staple", "correcthorsebatterystaple", "cGFzc3dvcmQ=", "deadbeef", "xx", "locked", " ", "grün!",
		"6f1c1a52-0b8e-4f0e-9a57-3d2c8e1b7a40", strings.Repeat("a", 100), strings.Repeat("1", 32),
	} {
		if matched, err := e.Matches(t.Context(), []byte(password), password); !matched || err != nil {
			t.Errorf("%q: %v, %v", password, matched, err)
		}
	}
}
