package migrate_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate"
	"github.com/saltmill/saltmill/internal/testkit/need"
)

// runTool returns what a program prints, given its standard input.
func runTool(t *testing.T, stdin, path string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), path, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", path, err, &stderr)
	}
	return string(out)
}

// prefixAndWrap returns the file that the two verbs make of source, one after
// the other, and wants them to leave no row.
func prefixAndWrap(t *testing.T, h *host.Host, source string, assume ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	if r, err := migrate.Prefix(t.Context(), h, migrate.Options{Source: source, Out: out, Assume: assume}); err != nil || r.Left != 0 {
		t.Fatalf("prefix: %+v, %v", r, err)
	}
	if r, err := migrate.Wrap(t.Context(), h, migrate.Options{Source: out, Out: out}); err != nil || r.Left != 0 {
		t.Fatalf("wrap: %+v, %v", r, err)
	}
	result, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(err)
	}
	return string(result)
}

func wantOnlyItsPassword(t *testing.T, h *host.Host, password, value string) {
	t.Helper()
	right, err := h.Matches(t.Context(), []byte(password), value)
	wrong, _ := h.Matches(t.Context(), []byte("x"+password), value)
	if !right || wrong {
		t.Errorf("%q against %s: %t, and a wrong one %t: %v", password, value, right, wrong, err)
	}
}

func resultRows(t *testing.T, result string) [][]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(result)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records[1:]
}

func TestAFileFromHtpasswdMigrates(t *testing.T) {
	htpasswd := need.Command(t, "htpasswd", "apache2-utils")
	path := write(t, t.TempDir(), ".htpasswd", []byte("# staff\n"))
	// bcrypt, Apache's MD5, SHA-1, SHA-256 crypt, SHA-512 crypt and DES.
	flags := []string{"-B", "-m", "-s", "-2", "-5", "-d"}
	for _, flag := range flags {
		runTool(t, "grün"+flag+"\n", htpasswd, "-i", flag, path, "user"+flag)
	}
	h := open(t, config("", "crypt"))
	lines := strings.Split(prefixAndWrap(t, h, path, "crypt"), "\n")
	if len(lines) != len(flags)+2 || lines[0] != "# staff" {
		t.Fatalf("got %q", lines)
	}
	for i, flag := range flags {
		wantOnlyItsPassword(t, h, "grün"+flag, strings.TrimPrefix(lines[i+1], "user"+flag+":"))
	}
}

func TestAFileFromSlapcatMigrates(t *testing.T) {
	slapcat := need.Command(t, "/usr/sbin/slapcat", "slapd")
	tool := func(name string) string { return filepath.Join(filepath.Dir(slapcat), name) }
	dir := t.TempDir()
	conf := write(t, dir, "slapd.conf", fmt.Appendf(nil, "include /etc/ldap/schema/core.schema\ndatabase ldif\nsuffix o=example\ndirectory %q\n", dir))

	// A long name is folded, and one that is not ASCII is written in base64.
	entries, passwords := "dn: o=example\nobjectClass: organization\no: example\n", map[string]string{}
	for name, scheme := range map[string]string{"Ada": "{SSHA}", "Zoë": "{SHA}", strings.Repeat("Long", 30): "{SSHA}"} {
		dn := "cn=" + name + ",o=example"
		passwords[dn] = "grün " + name[:3]
		value := runTool(t, "", tool("slappasswd"), "-n", "-h", scheme, "-T", write(t, t.TempDir(), "password", []byte(passwords[dn])))
		entries += fmt.Sprintf("\ndn: %s\nobjectClass: person\ncn: %s\nsn: x\nuserPassword: %s\n", dn, name, value)
	}
	runTool(t, entries, tool("slapadd"), "-f", conf)
	path := write(t, dir, "export", []byte(runTool(t, "", slapcat, "-f", conf)))

	h := open(t, config(""))
	rows := resultRows(t, prefixAndWrap(t, h, path))
	if len(rows) != len(passwords) {
		t.Fatalf("got %q", rows)
	}
	for _, row := range rows {
		if wantOnlyItsPassword(t, h, passwords[row[0]], row[1]); !strings.HasPrefix(row[1], "{wrap@v1}") {
			t.Errorf("%s was not wrapped", row[0])
		}
	}
}

func TestAKeycloakRealmMigrates(t *testing.T) {
	h := open(t, config("", "keycloak"))
	rows := resultRows(t, prefixAndWrap(t, h, "source/testdata/keycloak-realm.json"))
	if len(rows) != 3 || rows[0][0] != "ada" {
		t.Fatalf("got %q", rows)
	}
	wantOnlyItsPassword(t, h, "Tr0ub4dor&3", rows[0][1])
}

func TestATableFromPsqlIsHashedWithoutItsPadding(t *testing.T) {
	h := open(t, config(""))
	row := strings.Split(prefixAndWrap(t, h, "source/testdata/psql-aligned.txt"), "\n")[2]
	wantOnlyItsPassword(t, h, "abc", strings.Fields(row)[2])
}
