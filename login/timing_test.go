package login_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/login"
)

var (
	everyone       = []string{"unknown", "current", "cheaper", "legacy", "empty", "damaged", "locked"}
	wrongPasswords = map[string]string{
		"ordinary":       wrong,
		"empty":          "",
		"73 bytes":       long,
		"over the limit": strings.Repeat("x", core.DefaultPasswordBytes+1),
	}
)

func (f *fixture) timed(t *testing.T, name, password string) (time.Duration, error) {
	start := time.Now()
	_, err := f.Authenticate(t.Context(), name, []byte(password))
	return time.Since(start), err
}

func TestEveryRefusalTakesOneCurrentHash(t *testing.T) {
	for _, name := range everyone {
		for kind, password := range wrongPasswords {
			synctest.Test(t, func(t *testing.T) {
				f := newFixture(t) // so each is a first call
				took, err := f.timed(t, name, password)
				if err == nil || took != currentCost {
					t.Errorf("%s user, %s password: took %v, want %v; error %v", name, kind, took, currentCost, err)
				}
				if f.current.hashes.Load() == 0 {
					t.Errorf("%s user, %s password: the time was not spent hashing", name, kind)
				}
			})
		}
	}
}

func TestRefusalsFollowASwapAtOnce(t *testing.T) {
	for _, name := range everyone {
		synctest.Test(t, func(t *testing.T) {
			f := newFixture(t)
			_, _ = f.timed(t, name, wrong)
			f.encodeWith(t, &clocked{cost: 3 * currentCost})
			if took, _ := f.timed(t, name, wrong); took != 3*currentCost {
				t.Errorf("%s user: took %v, want %v", name, took, 3*currentCost)
			}
		})
	}
}

func TestErrorsDoNotTellWhoExists(t *testing.T) {
	for _, outage := range []error{nil, core.ErrOverloaded, core.ErrUnavailable} {
		for kind, password := range wrongPasswords {
			synctest.Test(t, func(t *testing.T) {
				f := newFixture(t)
				f.current.err, f.old.limit = outage, 64
				_, want := f.timed(t, "unknown", password)
				switch {
				case outage != nil && !errors.Is(want, outage),
					outage == nil && kind == "over the limit" && !errors.Is(want, core.ErrLimit),
					outage == nil && kind != "over the limit" && !errors.Is(want, login.ErrBadCredentials):
					t.Fatalf("outage %v, %s password: an unknown user gets %v", outage, kind, want)
				}
				for _, name := range []string{"current", "cheaper", "legacy", "empty"} {
					if _, got := f.timed(t, name, password); got == nil || got.Error() != want.Error() {
						t.Errorf("outage %v, %s password: the %s user gets %v, an unknown one %v", outage, kind, name, got, want)
					}
				}
			})
		}
	}
}

func TestALogInWaitsForNoNeedlessHash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		f.NoUpgrade = true
		for name, want := range map[string]time.Duration{"current": currentCost, "legacy": time.Millisecond} {
			if took, err := f.timed(t, name, right); err != nil || took != want {
				t.Errorf("%s user: took %v, want %v; error %v", name, took, want, err)
			}
		}
	})
}
