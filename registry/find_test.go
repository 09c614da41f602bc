package registry_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/saltmill/saltmill/registry"
)

// enter moves to an empty folder, with no configuration named.
func enter(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("SALTMILL_CONFIG", "")
	return dir
}

func TestFindOrder(t *testing.T) {
	dir := enter(t)
	find := func(flag, want string) {
		t.Helper()
		if c, err := registry.Find(flag); err != nil || c.Path != want {
			t.Fatalf("Find(%q) = %+v, %v, want path %q", flag, c, err, want)
		}
	}
	find("", "")
	find("", write(t, dir, "encoders.toml", minimal))
	t.Setenv("SALTMILL_CONFIG", "variable.toml")
	_, err := registry.Find("")
	wantError(t, err, "variable.toml", "SALTMILL_CONFIG")
	find("", write(t, dir, "variable.toml", minimal))
	find("flag.toml", write(t, dir, "flag.toml", minimal))
}

func TestBrokenLinkIsNotTheDefault(t *testing.T) {
	enter(t)
	if err := os.Symlink("gone.toml", "encoders.toml"); err != nil {
		t.Skipf("cannot make links here: %v", err)
	}
	_, err := registry.Find("")
	wantError(t, err, "cannot read")
}

func TestFileInTheWorkingDirectoryIsRestricted(t *testing.T) {
	for name, text := range map[string]string{
		"path":             outside,
		"plugin_dir":       "plugin_dir = '.'\n" + minimal,
		"variable":         minimal + "options.secret = { env = 'PEPPER' }",
		"file":             minimal + "options.secret = { file = 'pepper' }",
		"allow_read":       minimal + "sandbox.allow_read = ['/']",
		"breached list":    minimal + "[compromised]\npath = 'pepper'",
		"stranger's range": minimal + "[compromised]\nurl = 'https://api.pwnedpasswords.com.example/range/'",
	} {
		t.Run(name, func(t *testing.T) {
			dir := enter(t)
			t.Setenv("PEPPER", "pepper")
			write(t, dir, "pepper", "pepper")
			write(t, dir, "encoders.toml", minimal+"[compromised]\nurl = 'http://127.0.0.1:1/range/'")
			found, err := registry.Find("")
			if err != nil {
				t.Fatal(err)
			}

			write(t, dir, "encoders.toml", text)
			_, err = registry.Find("")
			wantError(t, err, "pass --config")
			_, err = found.Reload()
			wantError(t, err, "pass --config")

			named, err := registry.Find("encoders.toml")
			if err == nil {
				_, err = named.Reload()
			}
			if err != nil {
				t.Errorf("when named: %v", err)
			}
		})
	}
}

func TestReloadReadsTheSameSourceAgain(t *testing.T) {
	dir := enter(t)
	builtIn, err := registry.Find("")
	if err != nil {
		t.Fatal(err)
	}
	write(t, dir, "pepper", "old")
	write(t, dir, "encoders.toml", minimal+"options.secret.file = 'pepper'")
	old, err := registry.Find("encoders.toml")
	if err != nil {
		t.Fatal(err)
	}
	if c, err := builtIn.Reload(); err != nil || c.Path != "" {
		t.Errorf("the default reloads as %+v, %v", c, err)
	}

	write(t, dir, "pepper", "new")
	t.Chdir(filepath.Dir(dir))
	c, err := old.Reload()
	if err != nil {
		t.Fatal(err)
	}
	if before, after := old.Encoders["a"].Options["secret"], c.Encoders["a"].Options["secret"]; before != "old" || after != "new" {
		t.Errorf("secret is %q in the old Config and %q in the new", before, after)
	}
}
