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

func TestPrefixStopsAtASaltColumnAndIdentifyLeadsOn(t *testing.T) {
	sh := newShell(t, "tables/salt-column.csv")
	_, stderr := sh.migrate(2, "prefix", "salt-column.csv", "--out", "out.csv", "--json")
	if _, err := os.Stat(sh.path("out.csv")); err == nil || !strings.Contains(stderr, "saltmill migrate identify salt-column.csv --row KEY") {
		t.Errorf("there is a result, or no advice:\n%s", stderr)
	}
	toml, stderr := sh.migrate(0, "identify", "salt-column.csv", "--row", "ada", ada)
	sh.configure(toml)
	sh.migrate(0, advised(t, stderr, "--join")...)
	sh.migrate(0, "wrap", "salt-column.migrated.csv", "--require-proof", "--out", "out.csv")
	wantMatch(t, sh.host(), ada, sh.column("out.csv", 1)[0])
	if audit := sh.audit("out.csv"); !audit.Clean || !audit.Groups[0].Proven {
		t.Errorf("got %+v", audit)
	}
}

func TestBareSHA384IsAmbiguous(t *testing.T) {
	sh := newShell(t, "tables/sha384.csv")
	text, _ := sh.migrate(0, "prefix", "sha384.csv", "--out", "out.csv")
	g := sh.audit("out.csv").Groups[0]
	if g.Issue != "ambiguous" || g.Proven || !slices.Contains(g.Candidates, "SHA-384") || !strings.Contains(text, "migrate identify") {
		t.Errorf("got %+v:\n%s", g, text)
	}
	toml, stderr := sh.migrate(0, "identify", "sha384.csv", "--row", "ada", "sommer2019")
	sh.configure(toml)
	sh.migrate(0, advised(t, stderr, "--assume")...)
	wantMatch(t, sh.host(), "sommer2019", sh.column("sha384.migrated.csv", 1)[0])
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

func TestMembershipsRowsAreReadByTheirPasswordFormat(t *testing.T) {
	sh := newShell(t, "tables/aspnet-membership.csv")
	result := sh.follow("aspnet-membership.csv")
	sh.migrate(0, "prefix", result, "--assume", "noop", "--require-proof", "--out", result)
	h, before, after := sh.host(), sh.column("aspnet-membership.csv", 1), sh.column(result, 1)
	wantMatch(t, h, ada, after[0])
	wantMatch(t, h, before[3], after[3])
	if audit := sh.audit(result); !slices.Equal(after[4:], before[4:]) || audit.Clean || audit.count("encrypted") != 2 {
		t.Errorf("the encrypted rows became %q: %+v", after[4:], audit)
	}
}

func TestGiteasAndDiscoursesColumnsAreRecognised(t *testing.T) {
	const salt = "c8c9cacbcccdcecfd0d1d2d3d4d5d6d7"
	for _, lines := range [][]string{
		{"name,passwd,passwd_hash_algo,salt", "ada,6a53608727551c1bc881a7938ecff39a6cfd288ad0c5a3973746f15960ee7d7d42cb322249046afea575f701217d0f0c69fb,pbkdf2$50$50," + salt},
		{"username,password_hash,salt,password_algorithm", "ada,b7a09bebfd8df38769295d9aa51f7584c2ee28852f7d908afcf282b9a77a1029," + salt + `,"$pbkdf2-sha256:i=50,l=32$"`},
		{"user_id,password_hash,password_salt,password_algorithm", "1,b7a09bebfd8df38769295d9aa51f7584c2ee28852f7d908afcf282b9a77a1029," + salt + `,"$pbkdf2-sha256:i=50,l=32$"`},
	} {
		sh := newShell(t)
		write(t, sh.dir, "my users.csv", []byte(strings.Join(lines, "\n")))
		result := sh.follow("my users.csv")
		wantMatch(t, sh.host(), "grün €𝄞 key", sh.column(result, 1)[0])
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
