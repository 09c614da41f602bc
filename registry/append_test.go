package registry_test

import (
	"os"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/registry"
)

func TestAppendedTextIsTrustedAndTheFileBeforeItIsNot(t *testing.T) {
	const (
		file  = "id_for_encode = 'a'\n[encoders.a]\nplugin = 'bcrypt'\n"
		table = "[encoders.b]\nplugin = 'bcrypt'\noptions = { pepper = { env = 'APPENDED_PEPPER' } }\n"
	)
	write := func(text string) {
		if err := os.WriteFile("encoders.toml", []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(t.TempDir())
	t.Setenv("SALTMILL_CONFIG", "")
	t.Setenv("APPENDED_PEPPER", "kelp")
	write(file)
	found, err := registry.Find("")
	if err != nil {
		t.Fatal(err)
	}

	cfg, err := found.Appended(table)
	if err != nil || len(cfg.Encoders) != 2 || cfg.Encoders["b"].Options["pepper"] != "kelp" || len(found.Encoders) != 1 {
		t.Fatalf("got %v, %v", cfg, err)
	}
	write(file + table)
	if _, err := cfg.Appended(""); err == nil || !strings.Contains(err.Error(), "working directory") {
		t.Errorf("a stranger's file named a variable: %v", err)
	}
}
