// Package csvfile reads a user table from a CSV file, as spreadsheets and
// database tools save it, and writes a copy in which nothing differs but the
// password fields that were changed.
package csvfile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

const (
	// maxRecord also bounds the search for the end of a stray quote.
	maxRecord = 1 << 20
	chunk     = 256 << 10
)

// A File is a CSV file whose header has been read. It is a [table.Source].
type File struct {
	in      io.Reader
	size    int64
	read    *counter
	out     io.Writer
	charset charset
	header  header

	text   string // read, but not yet in a batch
	at     int    // where the next record begins in text
	line   int    // and its line number
	eof    bool
	buffer []byte
	fields []field
}

// Options are how a file is to be read.
type Options struct {
	Names table.Names
	// Encoding is the code page of a file that is not Unicode.
	Encoding string
	// Size is the file's length, if it is known.
	Size int64
	// Out receives the copy as batches are saved. It may be nil if none is.
	Out io.Writer
}

// Open reads r as far as its header.
func Open(r io.Reader, opts Options) (*File, error) {
	f := &File{size: opts.Size, read: &counter{r: r}, out: opts.Out, buffer: make([]byte, chunk)}
	buffered := bufio.NewReader(f.read)
	head, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(head) == 0 {
		return nil, errors.New("it is empty")
	}
	if f.charset, err = detectCharset(head, opts.Encoding); err != nil {
		return nil, err
	}
	f.in = f.charset.reader(buffered)
	if err := f.fill(); err != nil {
		return nil, err
	}
	from := len(f.text) - len(strings.TrimLeft(f.text, byteOrderMark))
	f.header, err = findHeader(f.text, from, opts.Names, func(name string) string {
		name, _ = f.charset.decode(name)
		return name
	})
	if err != nil {
		return nil, err
	}
	if f.header.end == len(f.text) && !f.eof {
		return nil, fmt.Errorf("the header does not end within the first %d KiB", chunk>>10)
	}
	f.at = f.header.end
	f.line = 1 + strings.Count(f.text[:f.at], string(f.header.eol))
	return f, nil
}

// Column returns the name of the password column, as the header spells it.
func (f *File) Column() string { return strings.TrimSpace(f.header.names[f.header.column]) }

// Size returns the length of the file.
func (f *File) Size(context.Context) (int64, error) { return f.size, nil }

func (f *File) fill() error {
	n, err := io.ReadFull(f.in, f.buffer)
	f.text += string(f.buffer[:n])
	if f.eof = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); f.eof {
		return nil
	}
	return err
}

// Next returns up to n rows. A batch also carries the text around them, so it
// must be saved even if it has none.
func (f *File) Next(_ context.Context, n int) (*table.Batch, error) {
	if f.text == "" && f.eof {
		return nil, io.EOF
	}
	rows, places := make([]table.Row, 0, n), make([]field, 0, n)
	for len(rows) < n && (f.at < len(f.text) || !f.eof) {
		fields, next, err := f.header.record(f.fields[:0], f.text, f.at, f.eof)
		f.fields = fields
		if errors.Is(err, errMore) && f.at > 0 {
			break
		}
		if next-f.at > maxRecord || errors.Is(err, errMore) && len(f.text) > maxRecord {
			return nil, fmt.Errorf("line %d: the row is longer than %d MiB, or a quote is never closed", f.line, maxRecord>>20)
		}
		if errors.Is(err, errMore) {
			if err = f.fill(); err == nil {
				continue
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", f.line, err)
		}
		switch width := filled(fields, f.text); {
		case width > len(f.header.names):
			// Which field is the password is then anyone's guess.
			return nil, fmt.Errorf("line %d: the row has %d fields and the header has %d: put quotes around a field that holds %q",
				f.line, width, len(f.header.names), f.header.comma)
		case width > 0 && !f.header.repeats(fields, f.text) && !f.isFooter(fields):
			row, place := f.row(fields)
			rows, places = append(rows, row), append(places, place)
		}
		f.line += strings.Count(f.text[f.at:next], string(f.header.eol))
		f.at = next
	}
	text := f.text[:f.at]
	f.text, f.at = f.text[f.at:], 0
	ahead := len(f.text)
	if f.charset.wide != nil {
		ahead *= 2
	}
	return &table.Batch{Rows: rows, End: max(0, f.read.n-int64(ahead)), Save: func(context.Context) error {
		return f.write(text, rows, places)
	}}, nil
}

// isFooter reports whether a record is the "(12 rows)" of psql or sqlcmd, or
// the fence around a table that was pasted from Markdown.
func (f *File) isFooter(fields []field) bool {
	if len(fields) > 1 {
		return false
	}
	value := fields[0].value(f.text)
	if !strings.HasPrefix(value, "(") {
		return value == "```"
	}
	footer, _ := regexp.MatchString(`^\(\d+ rows?( affected)?\)$`, value)
	return footer
}

func (f *File) row(fields []field) (table.Row, field) {
	row := table.Row{Line: f.line}
	if f.header.column >= len(fields) {
		return row, field{} // some tools drop the empty fields that end a row
	}
	place := fields[f.header.column]
	if !place.quoted {
		place.start = min(skipSpaces(f.text, place.start), place.start+f.header.indent)
	}
	if raw := place.value(f.text); !isNull(raw) {
		value, decoded := f.charset.decode(raw)
		row.Value, row.Undecoded = value, !decoded
	}
	return row, place
}

// write copies text, with each new value in its place.
func (f *File) write(text string, rows []table.Row, places []field) (err error) {
	out, copied := make([]byte, 0, len(text)+len(text)/4), 0
	for i, row := range rows {
		if row.New == "" {
			continue
		}
		value := row.New
		if !row.Undecoded {
			if value, err = f.charset.encode(value); err != nil {
				return fmt.Errorf("line %d: the new value cannot be written in the file's code page: save the file as UTF-8", row.Line)
			}
		}
		out = append(out, text[copied:places[i].start]...)
		out = append(out, f.header.spell(value, places[i])...)
		copied = places[i].end
	}
	if out, err = f.charset.fileBytes(append(out, text[copied:]...)); err != nil {
		return err
	}
	_, err = f.out.Write(out)
	return err
}

type counter struct {
	r io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}
