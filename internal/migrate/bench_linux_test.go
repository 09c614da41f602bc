package migrate_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"syscall"
	"testing"
)

// BenchmarkMemory reports the command's peak resident memory. The rows come
// through a pipe, so that only the result takes up the disk.
func BenchmarkMemory(b *testing.B) {
	const block = 10_000
	rows, err := os.ReadFile(csvOf(b, block, tables(b)["bare"]...))
	if err != nil {
		b.Fatal(err)
	}
	for _, verb := range []string{"audit", "prefix"} {
		for _, millions := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s/%dM", verb, millions), func(b *testing.B) {
				for b.Loop() {
					var blocks []io.Reader
					for range millions * 1_000_000 / block {
						blocks = append(blocks, bytes.NewReader(rows))
					}
					cmd := command(b, b.TempDir(), "migrate", verb, "/dev/stdin")
					if cmd.Stdin = io.MultiReader(blocks...); verb == "prefix" {
						cmd.Args = append(cmd.Args, "--out", "out.csv")
					}
					if out, err := cmd.CombinedOutput(); err != nil {
						b.Fatalf("%v\n%s", err, out)
					}
					b.ReportMetric(float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "peak-MB")
				}
			})
		}
	}
}
