package identify

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/identify/search"
)

var (
	bareKey   = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)
	bareValue = regexp.MustCompile(`^(0|[1-9][0-9]{0,9}|true|false)$`)
	// leadingOptions are printed first, in this order.
	leadingOptions = []string{"scheme", "layout", "formula"}
)

// toml returns c's table. It begins with a line end, which the file may lack.
func (f *finder) toml(c search.Candidate, stored string) string {
	var text strings.Builder
	id := key(c.ID)
	fmt.Fprintf(&text, "\n[encoders.%s]\nplugin = %s\n", id, Quote(c.Plugin))
	fmt.Fprintf(&text, "# The proof holds a real password: keep this file secret.\n%s\n", f.proofLine(stored))
	if len(c.Options) == 0 && c.PepperOption == "" {
		return text.String()
	}
	fmt.Fprintf(&text, "[encoders.%s.options]\n", id)
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(c.Options)), func(name string) bool { return slices.Contains(leadingOptions, name) })
	for _, name := range slices.Concat(leadingOptions, others) {
		value, set := c.Options[name]
		if !bareValue.MatchString(value) {
			value = Quote(value)
		}
		if set {
			fmt.Fprintf(&text, "%s = %s\n", key(name), value)
		}
	}
	if c.PepperOption != "" {
		fmt.Fprintf(&text, "%s = { env = %s }\n", c.PepperOption, Quote(f.PepperEnv))
	}
	return text.String()
}

func (f *finder) proofLine(stored string) string {
	return fmt.Sprintf("proofs = [{ password = %s, encoded = %s }]", Quote(string(f.Password)), Quote(stored))
}

func key(name string) string {
	if bareKey.MatchString(name) {
		return name
	}
	return Quote(name)
}

// Quote returns UTF-8 text as a TOML string on one line. That is all ASCII, so
// that no editor, terminal or code page can change a password on its way into
// the file; the TOML library's encoder would leave other characters as they are.
func Quote(text string) string {
	var quoted strings.Builder
	quoted.WriteByte('"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case ' ' <= r && r <= '~':
			quoted.WriteRune(r)
		case r <= 0xffff:
			fmt.Fprintf(&quoted, `\u%04X`, r)
		default:
			fmt.Fprintf(&quoted, `\U%08X`, r)
		}
	}
	return quoted.String() + `"`
}
