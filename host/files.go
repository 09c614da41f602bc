package host

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/saltmill/saltmill/internal/process/launch"
	"github.com/saltmill/saltmill/registry"
)

// mostFiles bounds the entries under one id's files.
const mostFiles = 10_000

// A stamp changes whenever a process would have to be started again to see what
// is on the disk.
type stamp [sha256.Size]byte

// stampOf sums up the state of e's files, and the identity of what it may read:
// the sandbox allows a file, not a name, so one that is renamed into place is
// closed to a running process. A fault is part of the state, and met on start.
func stampOf(e registry.Encoder) (s stamp) {
	sum := sha256.New()
	err := walkFiles(e.Files, func(path string, info fs.FileInfo) error {
		identity, changed := identify(path)
		_, err := fmt.Fprintln(sum, path, identity, changed, info.Size(), info.ModTime().UnixNano())
		return err
	})
	fmt.Fprintln(sum, err)
	for _, path := range e.Sandbox.AllowRead {
		identity, _ := identify(path)
		fmt.Fprintln(sum, identity)
	}
	sum.Sum(s[:0])
	return s
}

// vetFiles holds files to the rule for executables, as they are code too.
func vetFiles(files []string) error { return walkFiles(files, launch.VetCode) }

// walkFiles visits the regular files at or under paths. It follows links to
// files, and to a folder only where that is one of paths.
func walkFiles(paths []string, visit func(path string, info fs.FileInfo) error) error {
	entries := 0
	for _, root := range paths {
		root, err := filepath.EvalSymlinks(root)
		if err == nil {
			err = filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
				if entries++; entries > mostFiles {
					return fmt.Errorf("there are more than %d: list a large folder under sandbox.allow_read", mostFiles)
				}
				if info, statErr := os.Stat(path); err == nil && statErr == nil && info.Mode().IsRegular() {
					return visit(path, info)
				}
				return err
			})
		}
		if err != nil {
			return fmt.Errorf("files: %w", err)
		}
	}
	return nil
}
