package main

import (
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/saltmill/saltmill/internal/testkit/need"
)

func TestMain(m *testing.M) {
	serveIfRequested()
	os.Exit(m.Run())
}

func TestARunPrintsItsRatios(t *testing.T) {
	for only, want := range map[string]string{
		"argon2":     `\| Argon2id, 16 MiB, t=2 \| \w+ \| [\d.]+x \| 2\.5x \| [\d.]+x \| 2\.5x \|`,
		roundTripRow: `\| \d+ \| \d+ \| [\d.]+x \| under 1\.5x \|`,
	} {
		var out strings.Builder
		if err := (settings{only: only, callers: 2}).run(t.Context(), &out, io.Discard); err != nil {
			t.Fatal(err)
		}
		if !regexp.MustCompile(want).MatchString(out.String()) || strings.Contains(out.String(), "bcrypt") {
			t.Errorf("-only %s printed:\n%s", only, &out)
		}
	}
}

func TestTheCLibrariesDoTheSameWork(t *testing.T) {
	need.Command(t, "python3", "python3")
	l := startLibraries(t.Context())
	defer l.close()
	for _, w := range works {
		want, err := w.reference()
		if err != nil {
			t.Fatal(err)
		}
		for _, library := range w.libraries {
			t.Run(library+"/"+w.name, func(t *testing.T) {
				if _, err := l.side(library, w, want); errors.Is(err, errDiffers) {
					t.Error(err)
				} else if err != nil {
					need.Missing(t, "needs %s: %v", library, err)
				}
			})
		}
	}
}

func TestDriftCancels(t *testing.T) {
	// The machine slows tenfold, and one turn is disturbed.
	ours, theirs := series{1, 3, 10, 50}, series{2, 6, 20, 20}
	if got := theirs.over(ours); got != 2 {
		t.Errorf("got %v, want 2", got)
	}
}

func TestSidesTakeTurnsAfterWarmingUp(t *testing.T) {
	turns := 0.0
	count := func(time.Duration) (float64, error) { turns++; return turns, nil }
	got, err := interleave(0, 0, count, count)
	if want := []series{{4}, {3}}; err != nil || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
