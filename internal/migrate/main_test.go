package migrate_test

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/saltmill/saltmill"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/cli"
	"github.com/saltmill/saltmill/plugins"
)

const asCommand = "SALTMILL_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	plugins.ServeIfRequested()
	if os.Getenv(asCommand) != "" {
		os.Exit(cli.Main())
	}
	os.Exit(m.Run())
}

// command returns the saltmill command, to be run in dir.
func command(tb testing.TB, dir string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	if err != nil {
		tb.Fatal(err)
	}
	cmd := exec.CommandContext(tb.Context(), self, args...)
	// Under the race detector, a process otherwise waits a second as it ends.
	cmd.Dir, cmd.Env = dir, append(os.Environ(), asCommand+"=1", "SALTMILL_CONFIG=", "GORACE=atexit_sleep_ms=0")
	return cmd
}

// config returns Spring's ids, with the cheapest bcrypt that is not weak, and
// with the given keys and legacy schemes.
func config(keys string, schemes ...string) []byte {
	text := keys + "\n" + saltmill.DefaultConfig()
	for _, scheme := range schemes {
		text += "\n[encoders." + scheme + "]\nplugin = 'legacy'\noptions = { scheme = '" + scheme + "' }\n"
	}
	return bytes.Replace([]byte(text), []byte("strength = 10"), []byte("strength = 5"), 1)
}

func write(tb testing.TB, dir, name string, content []byte) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func open(tb testing.TB, config []byte) *host.Host {
	tb.Helper()
	h, err := host.Open(tb.Context(), write(tb, tb.TempDir(), "encoders.toml", config))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = h.Close() })
	return h
}

// csvOf writes a table of n rows, which takes the values in turn.
func csvOf(tb testing.TB, n int, values ...string) string {
	tb.Helper()
	file, err := os.Create(filepath.Join(tb.TempDir(), "users.csv"))
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	w := csv.NewWriter(file)
	_ = w.Write([]string{"username", "password", "enabled"})
	for i := range n {
		_ = w.Write([]string{"user" + strconv.Itoa(i), values[i%len(values)], "true"})
	}
	if w.Flush(); w.Error() != nil {
		tb.Fatal(w.Error())
	}
	return file.Name()
}

func passwordsIn(tb testing.TB, path string) (values []string) {
	tb.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	records, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	for _, record := range records[1:] {
		values = append(values, record[1])
	}
	return values
}
