package csvfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// An Output is a file, of mode 0600, that takes its name only once it is whole.
type Output struct {
	*os.File
	path string
}

// Create begins the file that is to replace path, or the file it links to.
func Create(path string) (*Output, error) {
	// Renaming onto a device or a pipe would replace it, not write to it.
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("--out %q is not an ordinary file: name one, since the result is written beside it and renamed", path)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("--out %q cannot be written: %w", path, failure.Err)
	}
	return &Output{file, path}, err
}

// Commit gives the file its name.
func (o *Output) Commit() error {
	if err := errors.Join(o.Sync(), o.Close()); err != nil {
		return err
	}
	return os.Rename(o.Name(), o.path)
}

// Discard removes the file, unless it has been committed.
func (o *Output) Discard() {
	_ = o.Close()
	_ = os.Remove(o.Name())
}
