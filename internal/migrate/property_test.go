package migrate_test

import (
	"bytes"
	md5sum "crypto/md5"
	sha1sum "crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate"
)

// A storage is one way in which an application has kept its passwords. These
// share no code with the plugins.
type storage struct {
	name  string
	store func(password, salt string) string
	// salted is set if the salt goes in a column of its own.
	salted bool
}

func sha1Of(text string) []byte { sum := sha1sum.Sum([]byte(text)); return sum[:] }
func md5Of(text string) []byte  { sum := md5sum.Sum([]byte(text)); return sum[:] }

var storages = []storage{
	{name: "plain", store: func(p, _ string) string { return p }},
	{name: "labelled plain", store: func(p, _ string) string { return "{noop}" + p }},
	{name: "SHA-1", store: func(p, _ string) string { return fmt.Sprintf("%x", sha1Of(p)) }},
	{name: "padded SHA-1", store: func(p, _ string) string { return fmt.Sprintf("%X  ", sha1Of(p)) }},
	{name: "SSHA", store: func(p, s string) string {
		return "{SSHA}" + base64.StdEncoding.EncodeToString(append(sha1Of(p+s), s...))
	}},
	{name: "shop", salted: true, store: func(p, s string) string { return fmt.Sprintf("%x", sha1Of(fmt.Sprintf("%s%x", s, md5Of(p)))) }},
	// No id reads the rest, though some seem to.
	{name: "salted SHA-256", salted: true, store: func(p, s string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(s+p))) }},
	{name: "peppered MD5", store: func(p, _ string) string { return fmt.Sprintf("%x", md5Of("pepper"+p)) }},
	{name: "SHA-384", store: func(p, _ string) string { return fmt.Sprintf("%x", sha512.Sum384([]byte(p))) }},
	{name: "dashed", store: func(p, _ string) string { return strings.ReplaceAll(fmt.Sprintf("% X", md5Of(p)), " ", "-") }},
	{name: "base64", store: func(p, _ string) string { return base64.RawURLEncoding.EncodeToString(md5Of(p)) }},
	{name: "array", store: func(p, _ string) string { return fmt.Sprintf("%d", md5Of(p)) }},
}

// An account has no password if it is locked.
type account struct{ password, stored, salt string }

func drawAccounts(random *rand.Rand) []account {
	// Half of the draws are of what can be migrated, or few tables would end clean.
	draw := func() storage { return storages[random.IntN([]int{6, len(storages)}[random.IntN(2)])] }
	used := []storage{draw(), draw()}
	accounts := make([]account, 2+random.IntN(3))
	for i := range accounts {
		s, a, salt := used[random.IntN(2)], &accounts[i], fmt.Sprintf("%08x", random.Uint32())
		a.password = fmt.Sprint([]string{"hunter", "Summer ", "grün", "pa,ss\"", "Tr0ub4dor&", "secret", "!bang", "*star"}[random.IntN(8)], random.IntN(100))
		if a.stored = s.store(a.password, salt); s.salted {
			a.salt = salt
		}
		if random.IntN(8) == 0 {
			*a = account{stored: []string{"", "!", "*", "DISABLED"}[random.IntN(4)]}
		}
	}
	return accounts
}

// writeAccounts puts some passwords, now and then, in a second column.
func writeAccounts(t *testing.T, random *rand.Rand, accounts []account) string {
	var text bytes.Buffer
	w, strays := csv.NewWriter(&text), random.IntN(8) == 0
	_ = w.Write([]string{"username", "password", []string{"salt", "PasswordSalt", "nonce"}[random.IntN(3)], "password_hash"})
	for i, a := range accounts {
		if strays && i%2 == 0 {
			_ = w.Write([]string{name(i), "", a.salt, a.stored})
		} else {
			_ = w.Write([]string{name(i), a.stored, a.salt, ""})
		}
	}
	w.Flush()
	return write(t, t.TempDir(), "users.csv", text.Bytes())
}

// migrateCarelessly runs some of the verbs, with assumptions that may be wrong.
func migrateCarelessly(t *testing.T, random *rand.Rand, h *host.Host, path string) {
	header, _, _ := strings.Cut(string(read(t, path)), "\n")
	join := "<value>:<" + strings.Split(header, ",")[2] + ">"
	for _, step := range []struct {
		percent int
		verb    verb
		opts    migrate.Options
	}{
		{50, migrate.Prefix, migrate.Options{Assume: []string{"shop"}, Join: join}},
		{50, migrate.Prefix, migrate.Options{}},
		{90, migrate.Prefix, migrate.Options{Assume: []string{"noop", "MD5", "SHA-1", "SHA-256", "pbkdf2@SpringSecurity_v5_8"}}},
		{90, migrate.Wrap, migrate.Options{RequireProof: random.IntN(2) == 0}},
		{50, migrate.Relabel, migrate.Options{From: "SHA-1", To: "shop", Join: join}},
	} {
		if step.opts.Source, step.opts.Out = path, path; random.IntN(100) < step.percent {
			if _, err := step.verb(t.Context(), h, step.opts); err != nil && !errors.Is(err, migrate.ErrOtherColumns) {
				t.Fatal(err)
			}
		}
	}
}

func TestWheneverAuditSaysCleanEveryoneCanLogInAndNoStoredTextCan(t *testing.T) {
	const tables = 100
	password, hash, salt := shopUser(0)
	hosts := []*host.Host{
		open(t, append(config(""), shopTOML...)),
		open(t, append(provenConfig("password"), shopTOML+"proofs = [{ password = '"+password+"', encoded = '"+hash+":"+salt+"' }]"...)),
	}
	clean := 0
	for seed := range uint64(tables) {
		random := rand.New(rand.NewPCG(seed, 0))
		h, accounts := hosts[min(1, random.IntN(3))], drawAccounts(random)
		path := writeAccounts(t, random, accounts)
		migrateCarelessly(t, random, h, path)
		audit, err := migrate.Audit(t.Context(), h, migrate.Options{Source: path})
		if err != nil {
			t.Fatal(err)
		} else if !audit.Clean {
			continue
		}
		clean++
		for i, value := range passwordsIn(t, path) {
			a := accounts[i]
			for _, typed := range slices.Compact([]string{a.password, a.stored, strings.TrimSpace(a.stored), value}) {
				if matched, _ := h.Matches(t.Context(), []byte(typed), value); matched != (typed == a.password && typed != "") {
					t.Errorf("seed %d: %+v became %q, and %q gives %v", seed, a, value, typed, matched)
				}
			}
			if a.password != "" && strings.Contains(value, a.password) {
				t.Errorf("seed %d: %q is still plain text", seed, value)
			}
		}
	}
	if clean < tables/8 || clean > tables*7/8 {
		t.Errorf("%d of %d tables ended clean, so the test shows little", clean, tables)
	}
}
