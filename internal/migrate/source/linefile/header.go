package csvfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// titleLines is how far down the header may be.
const titleLines = 100

// A header is the record that names the columns, and what it tells of the file.
type header struct {
	syntax
	start, end int
	names      []string
	column     int // of the password
	indent     int // spaces that a writer of "a, b" puts before the password
}

// findHeader finds the first record that names a password column, and with it
// the delimiter. The text begins at from, after any byte-order mark.
func findHeader(text string, from int, want table.Names, decode func(string) string) (header, error) {
	eol, commas := lineEnd(text), ",;\t|"
	var best header
	at := from
	for n := 0; n < titleLines && at < len(text) && len(best.names) < 2; n++ {
		line, _, _ := strings.Cut(text[at:], string(eol))
		if comma, ok := declaredComma(line); ok {
			commas = comma
		}
		for _, comma := range []byte(commas) {
			// One name alone may be a title, so a wider header further down wins.
			if h := readHeader(syntax{comma, eol}, text, at, want, decode); len(h.names) > len(best.names) {
				best = h
			}
		}
		at += len(line) + 1
	}
	// The names that were found are not listed: without a header, they are data.
	switch {
	case best.names == nil && want.Column != "":
		return best, fmt.Errorf("no header in the first %d lines has a column %q: correct --column, or add a header line", titleLines, want.Column)
	case best.names == nil || best.followsData(text, from, want):
		return best, errors.New("no header names a password column: name it with --column, or add a first line such as username,password")
	case len(table.Find(best.names, want.Column, table.UsualColumns)) > 1:
		return best, fmt.Errorf("the header has more than one column %q: rename all but one", best.names[best.column])
	}
	for key := range strings.SplitSeq(want.Key, ",") {
		if key != "" && table.Find(best.names, key, nil) == nil {
			return best, fmt.Errorf("the header has no column %q: correct --key, or leave it out, as a file needs none", key)
		}
	}
	return best, nil
}

// readHeader returns the record at text[at:] if it names a password column.
func readHeader(s syntax, text string, at int, want table.Names, decode func(string) string) header {
	fields, next, err := s.record(nil, text, at, true)
	if err != nil {
		return header{}
	}
	h := header{syntax: s, start: at, end: next}
	for _, f := range fields {
		h.names = append(h.names, decode(f.value(text)))
	}
	found := table.Find(h.names, want.Column, table.UsualColumns)
	// "user;password" would fold to one name if the comma were taken to part it.
	if found == nil || want.Column == "" && strings.ContainsAny(strings.TrimSpace(h.names[found[0]]), ",;\t|{}$:") {
		return header{}
	}
	h.column = found[0]
	if f := fields[h.column]; !f.quoted {
		h.indent = skipSpaces(text, f.start) - f.start
	}
	if filled(fields, text) == 1 {
		h.names = h.names[:1]
	}
	return h
}

// followsData reports whether h is only a user whose password is "password",
// in a file that has no header or one with unusual names.
func (h header) followsData(text string, at int, want table.Names) bool {
	sure := want.Column != "" || table.Find(h.names, want.Key, table.UsualKeys) != nil
	for at < h.start {
		fields, next, err := h.record(nil, text, at, true)
		if err != nil {
			return false
		}
		if len(h.names) > 1 && filled(fields, text) == len(h.names) {
			value := fields[h.column].value(text)
			if !sure || strings.ContainsAny(value, "{$") || len(value) >= 32 && !strings.Contains(value, " ") {
				return true
			}
		}
		at = next
	}
	return false
}

// repeats reports whether a record is the header again, as in files joined
// end to end.
func (h header) repeats(fields []field, text string) bool {
	return len(fields) > 1 && slices.EqualFunc(fields, h.names, func(f field, name string) bool {
		return strings.TrimPrefix(f.value(text), byteOrderMark) == name
	})
}

// lineEnd tells a file of lone carriage returns by its first line.
func lineEnd(text string) byte {
	if i := strings.IndexAny(text, "\r\n"); i >= 0 && !strings.HasPrefix(strings.TrimLeft(text[i:], "\r"), "\n") &&
		strings.Count(text, "\r") > strings.Count(text, "\n") {
		return '\r'
	}
	return '\n'
}

// declaredComma reads Excel's "sep=;".
func declaredComma(line string) (string, bool) {
	rest, ok := strings.CutPrefix(strings.ToLower(strings.Trim(line, "\"\r")), "sep=")
	if !ok || rest == "" || rest[0] == '"' || rest[0] == ' ' || rest[0] > '~' {
		return "", false
	}
	return rest[:1], true
}
