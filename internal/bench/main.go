// Command bench measures Saltmill, end to end through the host and a plugin
// process, against x/crypto called in-process and against Debian's C libraries.
// It prints the tables of docs/performance.md.
//
//	go run ./internal/bench [-only scrypt] [-time 2s]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/plugins"
)

type settings struct {
	only    string
	each    time.Duration
	callers int
}

func main() {
	serveIfRequested()
	var s settings
	flag.StringVar(&s.only, "only", "", "measure only this `row`: "+strings.Join(rowNames(), ", "))
	flag.DurationVar(&s.each, "time", 10*time.Second, "how long to spend on each ratio")
	flag.IntVar(&s.callers, "callers", 16, "callers at once, for the second ratio")
	flag.Parse()
	if flag.NArg() > 0 || s.callers < 1 || s.only != "" && !slices.Contains(rowNames(), s.only) {
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := s.run(ctx, os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// serveIfRequested never returns if this program was started as a plugin.
func serveIfRequested() {
	plugins.ServeIfRequested()
	serveBareIfRequested()
}

func rowNames() (names []string) {
	for _, w := range works {
		names = append(names, w.name)
	}
	return append(names, roundTripRow)
}

func (s settings) wants(row string) bool { return s.only == "" || s.only == row }

func (s settings) run(ctx context.Context, out, progress io.Writer) error {
	h, err := host.Open(ctx, "")
	if err != nil {
		return err
	}
	defer h.Close()
	libraries := startLibraries(ctx)
	defer libraries.close()

	var rows []row
	for _, w := range works {
		if s.wants(w.name) {
			fmt.Fprintln(progress, "measuring", w.name)
			r, err := s.measure(ctx, h, libraries, w)
			if err != nil {
				return fmt.Errorf("%s: %w", w.name, err)
			}
			rows = append(rows, r)
		}
	}
	fmt.Fprintf(out, "%s, %d cores, %s/%s, %s\n", processor(), runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH, runtime.Version())
	printRows(out, rows, s.callers)

	if s.wants(roundTripRow) {
		times, err := measureRoundTrip(ctx, h, s.each)
		if err != nil {
			return fmt.Errorf("%s: %w", roundTripRow, err)
		}
		printRoundTrip(out, times[0], times[1])
	}
	return nil
}

// A row is what was measured of one work. Each list of series starts with
// Saltmill's and x/crypto's; alone goes on with one for each of libraries.
type row struct {
	work
	kernel       string
	alone, crowd []series
	libraries    []string
	skipped      []string
}

func (s settings) measure(ctx context.Context, h *host.Host, c *libraries, w work) (row, error) {
	r := row{work: w}
	stored, err := h.EncodeWith(ctx, w.id, []byte(password))
	if err != nil {
		return r, err
	}
	for _, e := range h.Status().Encoders {
		if e.ID == w.id {
			r.kernel = e.Profile.Kernel
		}
	}
	want, err := w.reference()
	if err != nil {
		return r, err
	}
	ours := matching(ctx, h, stored)
	theirs := func() error { _, err := w.reference(); return err }

	sides := []side{calling(1, ours), calling(1, theirs)}
	for _, name := range w.libraries {
		if library, err := c.side(name, w, want); err != nil {
			r.skipped = append(r.skipped, fmt.Sprintf("%s was skipped for %s: %v.", name, w.name, err))
		} else {
			r.libraries, sides = append(r.libraries, name), append(sides, library)
		}
	}
	if r.alone, err = interleave(s.each, s.each/100, sides...); err != nil {
		return r, err
	}
	// A crowd needs longer turns, so that few of its calls meet emptying lanes.
	r.crowd, err = interleave(s.each, s.each/20, calling(s.callers, ours), calling(s.callers, theirs))
	return r, err
}
