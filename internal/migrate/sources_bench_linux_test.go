package migrate_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"syscall"
	"testing"
)

// BenchmarkExportPeak reports the command's peak resident memory for one JSON
// document with a list of users, which comes through a pipe.
func BenchmarkExportPeak(b *testing.B) {
	const block = 10_000
	var users []byte
	for i, values := 0, tables(b)["bare"]; i < block; i++ {
		user, _ := json.Marshal(map[string]any{
			"_id": map[string]string{"$oid": fmt.Sprintf("%024x", i)}, "email": fmt.Sprintf("user%d@example.com", i),
			"email_verified": true, "passwordHash": values[i%len(values)],
		})
		users = append(append(users, user...), ",\n"...)
	}
	for _, verb := range []string{"audit", "prefix"} {
		for _, millions := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s/%dM", verb, millions), func(b *testing.B) {
				for b.Loop() {
					parts := []io.Reader{strings.NewReader(`{"users": [`)}
					for range millions * 1_000_000 / block {
						parts = append(parts, bytes.NewReader(users))
					}
					cmd := command(b, b.TempDir(), "migrate", verb, "/dev/stdin", "--json")
					if cmd.Stdin = io.MultiReader(append(parts, strings.NewReader("null]}"))...); verb == "prefix" {
						cmd.Args = append(cmd.Args, "--out", "out.csv")
					}
					out, err := cmd.Output()
					var report struct{ Rows int }
					if _ = json.Unmarshal(out, &report); err != nil || report.Rows != millions*1_000_000 {
						b.Fatalf("%v\n%s", err, out)
					}
					b.ReportMetric(float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "peak-MB")
				}
			})
		}
	}
}
