package source

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// An output is a file, of mode 0600, that takes its name only once it is whole.
type output struct {
	*bufio.Writer
	packer *gzip.Writer // nil unless it is compressed
	file   *os.File
	path   string
}

// createOutput begins the file that is to replace path, or the file it links to.
func createOutput(path string, compressed bool) (*output, error) {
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
	} else if err != nil {
		return nil, err
	}
	o, to := &output{file: file, path: path}, io.Writer(file)
	if compressed {
		o.packer = gzip.NewWriter(file)
		to = o.packer
	}
	o.Writer = bufio.NewWriter(to)
	return o, nil
}

// commit gives the file its name.
func (o *output) commit() error {
	err := o.Flush()
	if err == nil && o.packer != nil {
		err = o.packer.Close()
	}
	if err := errors.Join(err, o.file.Sync(), o.file.Close()); err != nil {
		return err
	}
	return os.Rename(o.file.Name(), o.path)
}

// discard removes the file, unless it has been committed.
func (o *output) discard() {
	_ = o.file.Close()
	_ = os.Remove(o.file.Name())
}
