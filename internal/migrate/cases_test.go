package migrate_test

import (
	"encoding/csv"
	"os"
	"slices"
	"strings"
	"testing"
)

// ada is the password of the first user in testdata/tables.
const ada = "Tr0ub4dor&3"

// column returns a column of a CSV file in the folder.
func (sh *shell) column(name string, column int) (values []string) {
	sh.Helper()
	records, err := csv.NewReader(strings.NewReader(string(read(sh, sh.path(name))))).ReadAll()
	if err != nil {
		sh.Fatal(err)
	}
	for _, record := range records[1:] {
		values = append(values, record[column])
	}
	return values
}

func TestPrefixStopsAtASaltColumn(t *testing.T) {
	sh := newShell(t, "tables/salt-column.csv")
	_, stderr := sh.migrate(2, "prefix", "salt-column.csv", "--out", "out.csv", "--json")
	if _, err := os.Stat(sh.path("out.csv")); err == nil || !strings.Contains(stderr, "saltmill migrate identify salt-column.csv --row KEY") {
		t.Errorf("there is a result, or no advice:\n%s", stderr)
	}
}

func TestBareSHA384IsAmbiguous(t *testing.T) {
	sh := newShell(t, "tables/sha384.csv")
	text, _ := sh.migrate(0, "prefix", "sha384.csv", "--out", "out.csv")
	g := sh.audit("out.csv").Groups[0]
	if g.Issue != "ambiguous" || g.Proven || !slices.Contains(g.Candidates, "SHA-384") || !strings.Contains(text, "migrate identify") {
		t.Errorf("got %+v:\n%s", g, text)
	}
}

func TestHashesDoNotBecomePasswords(t *testing.T) {
	sh := newShell(t, "tables/hashes-as-passwords.csv")
	sh.migrate(0, "prefix", "hashes-as-passwords.csv", "--assume", "noop", "--out", "out.csv")
	if got := sh.column("out.csv", 1); !slices.Equal(got, sh.column("hashes-as-passwords.csv", 1)) {
		t.Errorf("they became %q", got)
	}
}

func TestPlainTextThatBeginsLikeALockIsNotClean(t *testing.T) {
	sh := newShell(t, "tables/bang-plaintext.csv")
	sh.migrate(0, "prefix", "bang-plaintext.csv", "--assume", "noop", "--out", "out.csv")
	sh.migrate(0, "wrap", "out.csv", "--out", "out.csv")
	text, _ := sh.migrate(0, "audit", "out.csv")
	if list, _ := sh.migrate(0, advised(t, text, "--list")...); sh.audit("out.csv").Clean || !strings.Contains(text, "Put {noop}") || list != "3\tmaybe_locked\n4\tmaybe_locked\n" {
		t.Errorf("got %q:\n%s", list, text)
	}
}

// follow adds the configuration that audit asks for, and runs its --join.
func (sh *shell) follow(source string) (result string) {
	sh.Helper()
	text, _ := sh.migrate(0, "audit", source)
	sh.configure(sh.audit(source).TOML)
	args := advised(sh, text, "--join")
	sh.migrate(0, args...)
	return args[len(args)-1]
}

func TestKeycloaksColumnsAreJoinedByTheCommandThatAuditPrints(t *testing.T) {
	sh := newShell(t, "tables/keycloak-credential.csv")
	result := sh.follow("keycloak-credential.csv")
	sh.migrate(0, "prefix", result, "--assume", "noop", "--out", result)
	before, after := sh.column("keycloak-credential.csv", 3), sh.column(result, 3)
	wantMatch(t, sh.host(), ada, after[0])
	if audit := sh.audit(result); after[3] != before[3] || !audit.Clean || audit.count("not_a_password") != 1 {
		t.Errorf("the one-time secret became %q: %+v", after[3], audit)
	}
}

func TestFirebasesIDImpliesItsJoin(t *testing.T) {
	sh := newShell(t)
	write(t, sh.dir, "users.json", []byte(`{"users":[{"localId":"a1","email":"ada@example.com","salt":"ARncbTkhAOb3Fw==",
		"passwordHash":"QDaLYxo7VUc++w6cZ8tyCIVPAJz81TeZTLNmWP3mjokgWiuFdGLTMlQfyNyvb+L37CNZtm7BtpHXkBf0ezAIQg=="}]}`))
	if text, _ := sh.migrate(0, "audit", "users.json"); !strings.Contains(text, "--assume firebase --join '<salt>$<value>'") {
		t.Errorf("got:\n%s", text)
	}
	sh.configure(strings.NewReplacer("BASE64_SALT_SEPARATOR", "Bw==",
		"BASE64_SIGNER_KEY", "+Kp0Z0/2argayOcVyo0DdGDPXzQKkbj9aOCKnSKI/ZqULAMHNpq+XNZuvRSCZ/m/kk88HxJgpmarXU6kF9MNlA==").Replace(sh.audit("users.json").TOML))
	sh.migrate(0, "prefix", "users.json", "--assume", "firebase", "--out", "out.csv")
	wantMatch(t, sh.host(), "tr0ub4dor &3", sh.column("out.csv", 1)[0])
}
