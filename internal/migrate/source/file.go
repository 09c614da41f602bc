package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/export"
	"github.com/saltmill/saltmill/internal/migrate/source/linefile"
	"github.com/saltmill/saltmill/internal/migrate/source/stream"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/textfile"
)

func (s *Source) openFile(ctx context.Context) error {
	switch {
	case s.opts.Apply && s.opts.Out == "":
		return errors.New("--apply is for a database: a file's result goes to --out, which may name the file itself")
	case s.opts.Journal != "":
		return errors.New("--journal is for a database: a file is undone by keeping the original")
	}
	file, err := os.Open(s.opts.Source)
	if err != nil && strings.ContainsAny(s.opts.Source, "@=") {
		// It may be some other kind of connection string, password and all.
		return fmt.Errorf("the source is not a postgres://, mysql:// or sqlite: URL, nor a file: %w", textfile.Cause(err))
	} else if err != nil {
		return s.blame(err)
	}
	// Closing the file is what interrupts a read from a pipe.
	stop := context.AfterFunc(ctx, func() { _ = file.Close() })
	s.closers = append(s.closers, func() { stop(); _ = file.Close() })
	info, err := file.Stat()
	if err != nil {
		return s.blame(err)
	}
	text, err := stream.Open(file, s.opts.Encoding)
	if err != nil {
		return s.blame(err)
	}
	format, err := formatOf(text.Head)
	if err != nil {
		return s.blame(err)
	}
	s.size, s.converts = info.Size(), format != table.CSV
	if s.Applies = s.opts.Out != ""; s.Applies {
		if err := s.create(info, text.Compressed); err != nil {
			return err
		}
	}
	if s.rows, err = s.read(text, format); err != nil {
		return s.blame(err)
	}
	s.Title = table.Printable(s.Shown)
	if format := s.rows.Layout().Format; format != table.CSV {
		s.Title += " (" + string(format) + ")"
	}
	return nil
}

// create begins the result. It is compressed if its name says so, or if it
// replaces a source that is.
func (s *Source) create(source os.FileInfo, compressed bool) (err error) {
	existing, err := os.Stat(s.opts.Out)
	inPlace := err == nil && os.SameFile(source, existing)
	if inPlace && s.converts {
		return errors.New("--out names the source, but the result is a CSV file of keys and passwords alone: name a new file")
	}
	s.out, err = createOutput(s.opts.Out, inPlace && compressed || strings.HasSuffix(s.opts.Out, ".gz"))
	return err
}

func (s *Source) read(text *stream.Text, format table.Format) (table.Source, error) {
	var out io.Writer
	if s.out != nil {
		out = s.out
	}
	switch format {
	case table.JSON:
		return export.OpenJSON(text, s.opts.Names, out)
	case table.LDIF:
		return export.OpenLDIF(text, s.opts.Names, out)
	}
	return linefile.Open(text, s.opts.Names, out)
}

// Converts reports whether the result is a new CSV file, of keys and passwords,
// rather than a copy of the source.
func (s *Source) Converts() bool { return s.converts }

// Result returns a name for a file's result, beside the source.
func (s *Source) Result() string {
	name, packed := strings.CutSuffix(s.Shown, ".gz")
	extension := filepath.Ext(name)
	if extension == filepath.Base(name) { // .htpasswd
		extension = ""
	}
	if name = strings.TrimSuffix(name, extension) + ".migrated"; s.converts {
		extension = ".csv"
	}
	if packed {
		extension += ".gz"
	}
	return name + extension
}
