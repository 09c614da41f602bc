package source

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestOutputAppearsWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "users.csv")
	if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"old", "new"} {
		out, err := createOutput(path, false)
		if err != nil {
			t.Fatal(err)
		}
		if _, err = out.WriteString("new"); err == nil && want == "new" {
			err = out.commit()
		}
		out.discard()
		got, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(dir); err != nil || string(got) != want || len(files) != 1 {
			t.Errorf("got %q among %v, %v; want %q alone", got, files, err, want)
		}
	}
	if info, _ := os.Stat(path); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
	if _, err := createOutput(dir, false); err == nil {
		t.Error("a folder is taken for a file")
	}
}
