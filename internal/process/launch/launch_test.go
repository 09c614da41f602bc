package launch

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestLinesAreBoundedHoweverTheyArrive(t *testing.T) {
	long := strings.Repeat("x", longestLine)
	stream := "one\n\n" + long + long + "y\n" + long + "\ntwo\n"
	for _, size := range []int{1, 7, longestLine, len(stream)} {
		var got []string
		w := lineWriter{emit: func(line []byte) { got = append(got, string(line)) }}
		for chunk := range slices.Chunk([]byte(stream), size) {
			_, _ = w.Write(chunk)
		}
		if !slices.Equal(got, []string{"one", "", long, long, "two"}) {
			t.Errorf("in writes of %d bytes: got %.8q", size, got)
		}
	}
}

func TestWithTLSOnlyALoopbackPortIsAccepted(t *testing.T) {
	for line, want := range map[string]bool{
		"1|1|tcp|127.0.0.1:1234|grpc|cert": true,
		"1|1|tcp|127.0.0.1:1234|grpc|":     false,
		"1|1|tcp|192.0.2.1:1234|grpc|cert": false,
		"1|1|tcp|localhost:1234|grpc|cert": false,
	} {
		if _, err := parseHandshake(line, "", true); (err == nil) != want {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func FuzzHandshake(f *testing.F) {
	dir := filepath.FromSlash("/run/plugin")
	for _, name := range []string{"socket", "../socket", "..", "a/b", ""} {
		f.Add("1|1|unix|" + dir + string(filepath.Separator) + name + "|grpc|")
	}
	f.Fuzz(func(t *testing.T, line string) {
		h, err := parseHandshake(line, dir, false)
		if err == nil && (h.network != "unix" || h.certificate != "" || filepath.Dir(filepath.Clean(h.address)) != dir) {
			t.Errorf("accepted %+v", h)
		}
	})
}
