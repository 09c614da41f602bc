package launch

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// selfPath stays valid after the program's file is replaced or removed.
func selfPath() (string, error) {
	const path = "/proc/self/exe"
	_, err := os.Stat(path)
	return path, err
}

// sameChangeTime catches a rewrite that put the modification time back.
func sameChangeTime(a, b fs.FileInfo) bool {
	return a.Sys().(*syscall.Stat_t).Ctim == b.Sys().(*syscall.Stat_t).Ctim
}

// prepare readies the image to run, through a link in dir that gives the
// process a name in ps.
func (img *Image) prepare(dir, name string) (program, error) {
	const childsFile = "/proc/self/fd/3"
	link := filepath.Join(dir, name)
	if img.held == nil {
		return program{path: link, reads: []string{img.path}}, os.Symlink(img.path, link)
	}

	interpreter := interpreterOf(img.held)
	if interpreter != nil && img.pin == "" {
		// A script runs by its own path, where it expects to find its modules.
		info, err := os.Stat(img.path)
		if err != nil {
			return program{}, err
		}
		return program{path: img.path, reads: append(interpreter, img.path)}, img.vet(info)
	}

	info, err := img.held.Stat()
	if err == nil {
		err = errors.Join(img.vet(info), os.Symlink(childsFile, link))
	}
	if err != nil {
		return program{}, err
	}
	if img.pin == "" {
		return program{path: link, file: img.held, reads: []string{fmt.Sprint("/proc/self/fd/", img.held.Fd())}}, nil
	}
	sealed, err := img.seal(name)
	return program{path: link, file: sealed, owned: true, reads: interpreter}, err
}

// interpreterOf returns the program that a script's #! line names, or nil.
func interpreterOf(file *os.File) []string {
	head := make([]byte, 256)
	n, _ := file.ReadAt(head, 0)
	line, _, _ := strings.Cut(string(head[:n]), "\n")
	if line, ok := strings.CutPrefix(line, "#!"); ok {
		if words := strings.Fields(line); len(words) > 0 {
			return []string{words[0]}
		}
	}
	return nil
}

// seal copies the image to memory that nobody can change, and checks the pin.
func (img *Image) seal(name string) (*os.File, error) {
	const flags = unix.MFD_CLOEXEC | unix.MFD_ALLOW_SEALING
	fd, err := unix.MemfdCreate(name, flags|unix.MFD_EXEC)
	if errors.Is(err, unix.EINVAL) { // before Linux 6.3
		fd, err = unix.MemfdCreate(name, flags)
	}
	if err != nil {
		return nil, fmt.Errorf("making a private copy for the sha256 pin: %w", err)
	}
	sealed := os.NewFile(uintptr(fd), name)
	err = img.copyPinned(sealed, io.NewSectionReader(img.held, 0, math.MaxInt64))
	if err == nil {
		_, err = unix.FcntlInt(sealed.Fd(), unix.F_ADD_SEALS, unix.F_SEAL_WRITE|unix.F_SEAL_GROW|unix.F_SEAL_SHRINK|unix.F_SEAL_SEAL)
	}
	if err != nil {
		_ = sealed.Close()
		return nil, err
	}
	return sealed, nil
}
