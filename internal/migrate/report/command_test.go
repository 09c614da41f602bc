package report

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/need"
)

func TestAShellReadsEachWordOfACommandBack(t *testing.T) {
	for _, word := range []string{
		"users.csv", "", "my users.csv", "it's", "<value>:<salt>", "<salt>$<value>", `{"a":"<b>"}`, "$(date)`date`", "~", "a*", "a!b", "a\\b", "#", "grün",
		"two\nlines", "\x1b[2J'\\", "caf\xe9",
	} {
		quoted := shellWord(word)
		out, err := exec.CommandContext(t.Context(), need.Command(t, "bash", "bash"), "-c", `printf '[%s]' `+quoted).Output()
		if err != nil || string(out) != "["+word+"]" || strings.ContainsAny(quoted, "\n\x1b") {
			t.Errorf("%q was written %s, and read as %q: %v", word, quoted, out, err)
		}
	}
}
