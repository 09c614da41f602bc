package registry

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/BurntSushi/toml"

	"github.com/saltmill/saltmill"
	"github.com/saltmill/saltmill/internal/text/tomltext"
)

// FuzzParse parses as a restricted file, so that no input can name a file to read.
func FuzzParse(f *testing.F) {
	f.Add(saltmill.DefaultConfig())
	f.Add("id_for_encode='a'\nid_prefix=''\nencoders.a={plugin='bcrypt',sandbox=false,options={x=[1,{y=2.0}],z.env='A'}}")
	f.Add("[limits]\nmemory='1.5GiB'\ntimeout='PT1M'\nqueue='3'\n[compromised]\nurl='http://[::1]/'\non_error='deny'")
	f.Add("[encoders.a@v5.8.options]\n\"\".x = \"\"\"a\\\"\"\"\"\n[[b]]\nc = “d”")
	f.Add("\xff\xfea\x00=\x001\x00")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := parse(&Config{Path: "encoders.toml", restricted: true}, []byte(text))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "encoders.toml:") || strings.ContainsFunc(err.Error(), unicode.IsControl) {
				t.Fatalf("error %q lacks the file, or is not safe to print", err)
			}
			return
		}
		if err := c.Format.Check(slices.Collect(maps.Keys(c.Encoders))...); err != nil {
			t.Fatal(err)
		}
		if _, listed := c.Encoders[c.IDForEncode]; !listed || c.PluginDir != "" || len(c.Files()) != 1 || c.Limits.PasswordBytes < 1 {
			t.Fatalf("accepted %+v", c)
		}
		for id, e := range c.Encoders {
			if !slices.Contains(families, e.Plugin) || e.Path != "" || e.Args != nil || e.Sandbox.AllowRead != nil {
				t.Fatalf("accepted %+v", e)
			}
			if !strings.HasPrefix(c.Position(id, ""), "encoders.toml:") {
				t.Fatalf("%q has no line", id)
			}
		}
	})
}

// FuzzQuotedLength holds checkBounds's idea of a string to the parser's: were
// they to differ, brackets could hide from the one and reach the other.
func FuzzQuotedLength(f *testing.F) {
	for _, seed := range []string{`"a\"b"`, `'a\'`, `""`, `"""a""b\""""""`, "'''\n'a'''''", `"\\"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var values map[string]any
		if _, err := toml.Decode("a = "+text, &values); err != nil || !strings.ContainsAny(text[:1], `"'`) {
			return
		}
		length, closed := tomltext.QuotedLength(text)
		var alone map[string]any
		if _, err := toml.Decode("a = "+text[:length], &alone); err != nil || !closed || alone["a"] != values["a"] {
			t.Fatalf("the string in %q does not end at %d", text, length)
		}
	})
}
