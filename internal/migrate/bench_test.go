package migrate_test

import (
	"encoding/csv"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/saltmill/saltmill"
	"github.com/saltmill/saltmill/internal/migrate"
	"github.com/saltmill/saltmill/internal/testkit/vectors"
)

// tables returns the values of two tables. Each has Spring's fourteen formats
// in equal parts, with their ids or without them.
func tables(b *testing.B) map[string][]string {
	h, seen := open(b, []byte(saltmill.DefaultConfig())), map[string]bool{}
	tables := map[string][]string{}
	for _, row := range vectors.Load(b, "spring") {
		if in, err := h.Inspect(b.Context(), row.Encoded); err == nil && !seen[in.ID] {
			seen[in.ID] = true
			_, bare, _ := strings.Cut(row.Encoded, "}")
			tables["prefixed"], tables["bare"] = append(tables["prefixed"], row.Encoded), append(tables["bare"], bare)
		}
	}
	return tables
}

func timed(b *testing.B, total *time.Duration, run func() error) {
	b.Helper()
	start := time.Now()
	if err := run(); err != nil {
		b.Fatal(err)
	}
	*total += time.Since(start)
}

func readCSV(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for r := csv.NewReader(file); ; {
		if _, err := r.Read(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// BenchmarkMillionRows times the commands against a pass of encoding/csv that
// only reads. The time of prefix includes writing and syncing its result.
func BenchmarkMillionRows(b *testing.B) {
	for _, name := range []string{"prefixed", "bare"} {
		b.Run(name, func(b *testing.B) {
			path := csvOf(b, 1_000_000, tables(b)[name]...)
			if err := readCSV(path); err != nil { // a first pass would flatter the others
				b.Fatal(err)
			}
			var peer, audit, prefix time.Duration
			for b.Loop() {
				timed(b, &peer, func() error { return readCSV(path) })
				timed(b, &audit, command(b, b.TempDir(), "migrate", "audit", path).Run)
				timed(b, &prefix, command(b, b.TempDir(), "migrate", "prefix", path, "--out", "out.csv").Run)
			}
			b.ReportMetric(peer.Seconds()/float64(b.N), "csv-s")
			b.ReportMetric(float64(audit)/float64(peer), "audit/csv")
			b.ReportMetric(float64(prefix)/float64(peer), "prefix/csv")
		})
	}
}

// BenchmarkWrap compares the rows that wrap changes in a second with the hashes
// that the same plugin makes when it is given nothing but a full queue.
func BenchmarkWrap(b *testing.B) {
	const rows = 640
	h := open(b, []byte(saltmill.DefaultConfig()))
	path := csvOf(b, rows, "{MD5}"+md5, "{SHA-1}"+sha1, "{ldap}"+ssha)
	if err := h.Start(b.Context(), "bcrypt", "MD5", "SHA-1", "ldap"); err != nil {
		b.Fatal(err)
	}
	var peer, wrap time.Duration
	for b.Loop() {
		timed(b, &peer, func() error {
			var callers errgroup.Group
			var started atomic.Int64
			for range 256 {
				callers.Go(func() (err error) {
					for err == nil && started.Add(1) <= rows {
						_, err = h.Encode(b.Context(), []byte("password"))
					}
					return err
				})
			}
			return callers.Wait()
		})
		timed(b, &wrap, func() error {
			_, err := migrate.Wrap(b.Context(), h, migrate.Options{Source: path, Out: filepath.Join(b.TempDir(), "out.csv")})
			return err
		})
	}
	b.ReportMetric(float64(rows*b.N)/wrap.Seconds(), "rows/s")
	b.ReportMetric(float64(peer)/float64(wrap), "wrap/encoder")
}
