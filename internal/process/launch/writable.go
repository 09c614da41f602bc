package launch

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// VetCode refuses the file at path, which a plugin is made of, if any user
// could change it or put another in its place.
func VetCode(path string, info fs.FileInfo) error {
	if anyoneWrites(path, info) {
		return errWritable(path)
	}
	return vetFolders(path)
}

func errWritable(path string) error {
	return fmt.Errorf("%s is refused, since any user may write it: run chmod o-w on it, or mount its volume read-only", path)
}

// vetFolders looks at the folder of path and, if that is a link, of its target.
func vetFolders(path string) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	for _, dir := range []string{filepath.Dir(path), filepath.Dir(target)} {
		if info, err := os.Stat(dir); err == nil && info.Mode()&fs.ModeSticky == 0 && anyoneWrites(dir, info) {
			return fmt.Errorf("%s is refused, since any user may write its folder and so replace it: run chmod o-w on %s, or mount it read-only", path, dir)
		}
	}
	return nil
}

// anyoneWrites discounts the mode on a read-only mount: Kubernetes makes its
// volumes 0777, and chmod cannot work there. Windows has no mode bits.
func anyoneWrites(path string, info fs.FileInfo) bool {
	return runtime.GOOS != "windows" && info.Mode()&0o002 != 0 && !mountedReadOnly(path)
}
