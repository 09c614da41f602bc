package registry_test

import (
	"encoding/binary"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/registry"
)

func TestOptionsBecomeText(t *testing.T) {
	t.Setenv("ACME_TOKEN", " <token>\n")
	c := mustLoad(t, t.TempDir(), outside+`[encoders.a.options]
text = " “as” written "
empty = ""
count = 310_000
doubtful = 310.000
ratio = 0.25
long = [
  ["`+strings.Repeat("a", 300)+`"],
]
fast = true
list = [1, "b", { env = "ACME_TOKEN" }]
table = { z = 1.5, a.b = false }
token = { ENV = "ACME_TOKEN" }
`)
	want := map[string]string{
		"text": " “as” written ", "empty": "", "count": "310000", "doubtful": "310.0", "ratio": "0.25", "fast": "true",
		"list": `[1,"b"," <token>\n"]`, "table": `{"a":{"b":false},"z":1.5}`, "token": " <token>\n",
		"long": `[["` + strings.Repeat("a", 300) + `"]]`,
	}
	if got := map[string]string(c.Encoders["a"].Options); !maps.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestOptionFromAMissingVariable(t *testing.T) {
	t.Setenv("SALTMILL_TEST_EMPTY", "")
	for name, want := range map[string]string{"SALTMILL_TEST_EMPTY": "is empty", "SALTMILL_TEST_UNSET": "is not set"} {
		_, err := registry.Load(write(t, t.TempDir(), "encoders.toml", minimal+"options.secret.env = '"+name+"'"))
		wantError(t, err, ":4: ", name, want)
	}
}

func TestOptionFromAFile(t *testing.T) {
	const asText, asBytes = "{ file = 'pepper' }", "{ file = 'pepper', binary = true }"
	for _, tt := range []struct{ name, reference, content, want, wantErr string }{
		{name: "bare", reference: asText, content: "pépper", want: "pépper"},
		{name: "LF", reference: asText, content: "pépper\n", want: "pépper"},
		{name: "CRLF", reference: asText, content: "pépper\r\n", want: "pépper"},
		{name: "only one line end goes", reference: asText, content: " pépper \n\n", want: " pépper \n"},
		{name: "byte-order mark", reference: asText, content: "\ufeffpépper\r\n", want: "pépper"},
		{name: "PowerShell", reference: asText, content: toUTF16(binary.LittleEndian, "\ufeffpépper\r\n"), want: "pépper"},
		{name: "binary", reference: asBytes, content: "\xff\xfe\x00\x80\n", want: "\xff\xfe\x00\x80\n"},
		{name: "binary, undeclared", reference: asText, content: "hunter\x80\n", wantErr: "binary = true"},
		{name: "binary in a list", reference: "[" + asBytes + "]", content: "hunter\x80", wantErr: "option of its own"},
		{name: "empty", reference: asBytes, wantErr: "is empty"},
		{name: "only a line end", reference: asText, content: "\ufeff\r\n", wantErr: "is empty"},
		{name: "oversized", reference: asText, content: strings.Repeat("hunter2", 10_000), wantErr: "64 KiB"},
		{name: "missing", reference: "{ file = 'absent' }", wantErr: "absent, which cannot be read"},
		{name: "folder", reference: "{ file = '.' }", wantErr: "a folder"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			dir := t.TempDir()
			pepper := write(t, dir, "pepper", tt.content)
			path := write(t, dir, "encoders.toml", outside+"options.key = "+tt.reference)
			c, err := registry.Load(path)
			if tt.wantErr != "" {
				wantError(t, err, ":4: ", tt.wantErr)
				if strings.Contains(err.Error(), "hunter") {
					t.Errorf("error %q shows the secret", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if got := c.Encoders["a"].Options["key"]; got != tt.want {
				t.Errorf("got %q, want %q", got, tt.want)
			}
			if !slices.Equal(c.Files(), []string{path, pepper}) {
				t.Errorf("Files = %q", c.Files())
			}
		})
	}
}

func TestWindowsPath(t *testing.T) {
	dir := t.TempDir()
	c, err := registry.Load(write(t, dir, "encoders.toml", `plugin_dir = 'bin\plugins'`+"\n"+minimal))
	if runtime.GOOS != "windows" {
		wantError(t, err, ":1: ", "use forward slashes")
	} else if err != nil || c.PluginDir != filepath.Join(dir, "bin", "plugins") {
		t.Errorf("got %+v, %v", c, err)
	}
}
