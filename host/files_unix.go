//go:build unix

package host

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// identify tells which file is at path, and when it last changed, which unlike
// its modification time cannot be put back.
func identify(path string) (identity string, changed int64) {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return "", 0
	}
	return fmt.Sprint(stat.Dev, stat.Ino), stat.Ctim.Nano()
}
