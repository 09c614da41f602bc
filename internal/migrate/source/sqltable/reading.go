package sqltable

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A reading is how stored text is to be understood. An application that sends
// UTF-8 over a Latin-1 connection gets its own bytes back and never notices,
// but to everyone else its "grün" is "grÃ¼n", and a hash of that locks a user out.
// Since that could also be the password, only the operator can settle it.
type reading struct {
	named bool
	// actual is the encoding of the application's bytes, or nil for UTF-8.
	actual encoding.Encoding
}

// ReadAs says in which encoding the application sends text, whatever the
// database was told.
func (t *Table) ReadAs(name string) (err error) {
	t.reading.named = name != ""
	t.reading.actual, err = table.CodePage(name)
	return err
}

// ofRows returns a copy of rows, with their text as the application means it.
func (r reading) ofRows(t *Table, rows []table.Row) []table.Row {
	rows = slices.Clone(rows)
	for i := range rows {
		row := &rows[i]
		row.Value, row.Undecoded = r.of(t.value, row.Value)
		row.Fields = slices.Clone(row.Fields)
		for j := range row.Fields {
			var doubtful bool
			row.Fields[j], doubtful = r.of(t.carried[j], row.Fields[j])
			row.Undecoded = row.Undecoded || doubtful && j < t.joined
		}
	}
	return rows
}

func (r reading) of(c column, stored string) (text string, doubtful bool) {
	if c.kind == kindBinary || !strings.ContainsFunc(stored, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return stored, false
	}
	sent, ok := bytesOf(c.codePage(), stored)
	if !ok || r.actual == nil && !utf8.ValidString(sent) {
		return stored, false
	}
	if text = sent; r.actual != nil {
		text, _ = r.actual.NewDecoder().String(sent)
	}
	if again, err := r.stored(c, text); !r.named || err != nil || again != stored {
		return stored, true
	}
	return text, false
}

// toStore returns the new value of read, as the application would store it.
func (r reading) toStore(t *Table, read, stored *table.Row) (string, error) {
	if read.Value == stored.Value && slices.Equal(read.Fields[:t.joined], stored.Fields[:t.joined]) || t.value.kind == kindBinary {
		return read.New, nil
	}
	value, err := r.stored(t.value, read.New)
	if err != nil {
		return "", fmt.Errorf("the new value for the key %s cannot be written in that --encoding", ShowKey(stored.Key))
	}
	return value, nil
}

func (r reading) stored(c column, text string) (_ string, err error) {
	if r.actual != nil {
		if text, err = r.actual.NewEncoder().String(text); err != nil {
			return "", err
		}
	}
	page, runes := c.codePage(), make([]rune, len(text))
	for i, b := range []byte(text) {
		if runes[i] = page.DecodeByte(b); runes[i] == utf8.RuneError {
			runes[i] = rune(b) // as MySQL fills the gaps of a code page
		}
	}
	return string(runes), nil
}

// bytesOf returns the bytes that give text when they are taken for page.
func bytesOf(page *charmap.Charmap, text string) (string, bool) {
	sent := make([]byte, 0, len(text))
	for _, r := range text {
		b, ok := page.EncodeRune(r)
		if !ok && r >= 0xa0 {
			return "", false
		} else if !ok {
			b = byte(r)
		}
		sent = append(sent, b)
	}
	return string(sent), true
}

// codePage is what a connection's bytes would have been taken for: the column's
// own code page, or in a Unicode column the one that servers long defaulted to.
func (c column) codePage() *charmap.Charmap {
	if c.charset == "LATIN1" { // PostgreSQL's; MySQL's latin1 is Windows-1252
		return charmap.ISO8859_1
	}
	named, _ := htmlindex.Get(strings.NewReplacer("WIN", "cp", "_", "-", "koi8", "koi8-", "KOI8", "koi8-").Replace(c.charset))
	if page, ok := named.(*charmap.Charmap); ok {
		return page
	}
	return charmap.Windows1252
}
