package host_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/testkit/testplugin"
	"github.com/saltmill/saltmill/internal/testkit/vectors"
)

func TestVectorsThroughProcesses(t *testing.T) {
	for set, count := range map[string]int{"spring": 241, "foreign": 139} {
		t.Run(set, func(t *testing.T) {
			r := openFile(t, vectors.Path(set+".toml"))
			rows := vectors.Load(t, set)
			if len(rows) != count {
				t.Fatalf("%d rows, want %d", len(rows), count)
			}
			var checking sync.WaitGroup
			for _, row := range rows {
				checking.Go(func() { row.Check(t, r) })
			}
			checking.Wait()
			for _, row := range rows {
				for _, secret := range []string{row.Password, row.Encoded} {
					if len(secret) > 8 && strings.Contains(r.log.String(), secret) {
						t.Errorf("the log holds part of %q", row.Name)
					}
				}
			}
		})
	}
}

func TestEachIDGetsAProcessOnFirstUse(t *testing.T) {
	r := open(t, encodeWith("a")+bundled("a", "bcrypt", "strength = 4")+bundled("a@v2", "bcrypt", "strength = 5")+bundled("b", "scrypt", ""))
	started := func() (pids []int) {
		for _, e := range r.Status().Encoders {
			if e.State != host.Idle {
				pids = append(pids, e.PID)
			}
		}
		return pids
	}

	bare := "$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG"
	_, err := r.Matches(t.Context(), []byte("password"), bare)
	wantError(t, err, core.ErrUnknownID, "{a}", "default_for_matches")
	if pids := started(); pids != nil {
		t.Fatalf("naming a stray value started %v", pids)
	}

	r.works("a")
	r.works("a@v2")
	if pids := started(); len(pids) != 2 || pids[0] == pids[1] || slices.Contains(pids, os.Getpid()) {
		t.Errorf("two ids run in processes %v", pids)
	}
}

func TestAnUnconfiguredFormatIsNamed(t *testing.T) {
	r := open(t, encodeWith("bcrypt")+cheapBcrypt)
	_, err := r.Matches(t.Context(), []byte("x"), "*B8B1676584BA4FC1A7E27A2238B49A1373378D60")
	wantError(t, err, core.ErrUnknownID, "{mysql}")
}

func TestErrorKindsSurviveTheProcessBoundary(t *testing.T) {
	r := open(t, encodeWith("p")+external("p", "sound"))
	for _, kind := range testplugin.Kinds {
		_, err := r.order(t.Context(), "p", "fail "+core.Code(kind))
		wantError(t, err, kind)
		if want := "{p}: " + kind.Error() + ": as ordered [2J"; err.Error() != want {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}

func TestWrappingThroughProcesses(t *testing.T) {
	r := open(t, encodeWith("bcrypt")+cheapBcrypt+bundled("MD5", "legacy", `scheme = "digest", digest = "md5"`)+external("p", "sound"))
	r.verifies(must(r.Wrap(t.Context(), r.works("MD5"))))
	_, err := r.Wrap(t.Context(), r.works("p"))
	wantError(t, err, core.ErrUnsupported)
}

func TestAWrongOptionFailsOpenWithItsLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "encoders.toml")
	write(t, path, encodeWith("bcrypt")+bundled("bcrypt", "bcrypt", "strngth = 12"))
	_, err := host.Open(t.Context(), path)
	wantError(t, err, nil, "encoders.toml:4", `did you mean "strength"`)
}

func TestAMissingExecutableCostsOnlyItsOwnID(t *testing.T) {
	config := cheapBcrypt + externalAt("gone", "no-such-plugin", "sound")
	r := open(t, encodeWith("bcrypt")+config)
	r.works("bcrypt")
	_, err := r.Matches(t.Context(), []byte("x"), "{gone}x")
	wantError(t, err, core.ErrUnavailable, "no-such-plugin")

	write(t, r.path, encodeWith("gone")+config)
	_, err = host.Open(t.Context(), r.path)
	wantError(t, err, nil, "no-such-plugin")
}

func TestStartFailsAPluginThatGivesWrongAnswers(t *testing.T) {
	for flaw, want := range map[string]string{
		"always-yes":      "a wrong password matched",
		"always-no":       "did not match",
		"verify-only-yes": "matched a random value",
		"verify-only":     "cannot be id_for_encode",
	} {
		t.Run(flaw, func(t *testing.T) {
			r := open(t, encodeWith("p")+external("p", "sound")+"options = { flaw = "+quote(flaw)+" }")
			wantError(t, r.Start(t.Context()), nil, "{p}", want)
		})
	}
}

func TestTheObserverSeesEachCall(t *testing.T) {
	var seen []string
	r := open(t, encodeWith("bcrypt")+cheapBcrypt, host.WithObserver(func(c host.Call) {
		seen = append(seen, c.ID+" "+c.Method+" "+c.Outcome)
	}))
	if err := r.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.works("bcrypt")
	_, _ = r.Matches(t.Context(), []byte("x"), "{bcrypt}x")
	slices.Sort(seen)
	want := []string{"bcrypt encode ok", "bcrypt matches malformed", "bcrypt matches match", "bcrypt matches mismatch"}
	if !slices.Equal(seen, want) {
		t.Errorf("got %q, want %q", seen, want)
	}
}

func TestCloseFinishesCallsUnderWayAndRefusesNewOnes(t *testing.T) {
	r := open(t, encodeWith("b")+bundled("b", "bcrypt", "strength = 11"))
	finished := make(chan error)
	go func() {
		_, err := r.Encode(context.Background(), []byte("x"))
		finished <- err
	}()
	eventually(t, "the call arrives", func() bool { return r.status("b").State != host.Idle })
	_ = r.Close()
	if err := <-finished; err != nil {
		t.Error(err)
	}
	_, err := r.Encode(t.Context(), []byte("x"))
	wantError(t, err, core.ErrUnavailable, "closed")
	wantError(t, r.Reload(t.Context()), core.ErrUnavailable, "closed")
}

func TestALongTemporaryFolderDoesNotBreakTheSocket(t *testing.T) {
	r := open(t, encodeWith("bcrypt")+cheapBcrypt)
	long := filepath.Join(t.TempDir(), strings.Repeat("long", 30))
	if err := os.Mkdir(long, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", long)
	r.works("bcrypt")
}
