package migrate_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/dbtest"
	"github.com/saltmill/saltmill/internal/testkit/need"
)

// The guide's table is made, and each of its commands must print what it shows.
// There, "..." stands for anything.
func TestTheGuideIsTrue(t *testing.T) {
	sh, db, dir := need.Command(t, "sh", "dash"), dbtest.New(t, dbtest.SQLite), t.TempDir()
	guide := string(read(t, "../../docs/migration.md"))
	db.Do("CREATE TABLE users (username text PRIMARY KEY, password text, salt text)")
	for _, row := range regexp.MustCompile(`(?m)^\| (\w+) \| ([0-9a-f]{40}) \| (\w+) \|$`).FindAllStringSubmatch(guide, -1) {
		db.Do("INSERT INTO users VALUES (?, ?, ?)", row[1], row[2], row[3])
	}
	before := db.Column("SELECT password FROM users")
	saltmill := command(t, dir)
	for link, target := range map[string]string{"saltmill": saltmill.Path, "shop.db": strings.TrimPrefix(db.URL, "sqlite:")} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			need.Missing(t, "symbolic links: %v", err)
		}
	}

	var verbs []string
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)```").FindAllStringSubmatch(guide, -1) {
		for _, exchange := range strings.Split(block[1], "\n$ ")[1:] {
			line, shown, _ := strings.Cut(exchange, "\n")
			cmd := exec.CommandContext(t.Context(), sh, "-c", line)
			cmd.Dir, cmd.Env, cmd.Stdin = dir, slices.Concat(saltmill.Env, []string{"PATH=" + dir}), strings.NewReader(ada)
			out, err := cmd.CombinedOutput()
			pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(shown)), `\.\.\.`, ".*")
			if err != nil || !regexp.MustCompile("(?s)^"+pattern).Match(out) {
				t.Fatalf("$ %s\n%s%v\nwant:\n%s", line, out, err, shown)
			}
			if words := words(line); words[1] == "migrate" {
				verbs = append(verbs, words[2])
			}
		}
	}
	if !slices.Equal(verbs, []string{"audit", "identify", "prefix", "wrap", "audit", "restore"}) || !slices.Equal(db.Column("SELECT password FROM users"), before) {
		t.Errorf("the guide ran %q, or its table was not restored", verbs)
	}
}
