package linefile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/stream"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

// titleLines is how far down the header may be.
const titleLines = 100

// A header is what the top of a file tells of the rest: the record that names
// the columns or, where there is none, what stands in for it.
type header struct {
	syntax
	format     table.Format
	start, end int // equal if no record names the columns
	names      []string
	column     int // of the password
	indent     int // spaces that a writer of "a, b" puts before the password
	// padded is set when spaces fill each field to its column's width.
	padded bool
}

const commas = ",;\t|"

// findHeader finds the first record that names a password column, and with it
// the delimiter. The text begins at from, after any byte-order mark. The names
// are nil if there is no such record.
func findHeader(text string, from int, want table.Names, decode func(string) string) header {
	eol, commas := lineEnd(text), commas
	var best header
	at := from
	for n := 0; n < titleLines && at < len(text) && len(best.names) < 2; n++ {
		line, _, _ := strings.Cut(text[at:], string(eol))
		if comma, ok := declaredComma(line); ok {
			commas = comma
		}
		for _, comma := range []byte(commas) {
			// One name alone may be a title, so a wider header further down wins.
			if h := readHeader(syntax{comma: comma, eol: eol}, text, at, want, decode); len(h.names) > len(best.names) {
				best = h
			}
		}
		at += len(line) + 1
	}
	if best.names == nil || best.followsData(text, from, want) {
		return header{}
	}
	return best
}

// check compares the names with those that the operator gave.
func (h header) check(want table.Names) error {
	if h.start < h.end && len(table.Find(h.names, want.Column, table.UsualColumns)) > 1 {
		return fmt.Errorf("the header has more than one column %q: rename all but one", h.names[h.column])
	}
	for key := range strings.SplitSeq(want.Key, ",") {
		if key != "" && table.Find(h.names, key, nil) == nil {
			return fmt.Errorf("the header has no column %q: correct --key, or leave it out, as a file needs none", key)
		}
	}
	return nil
}

// columnWords are what the names of a user table's other columns are made of.
var columnWords = strings.Fields(`account active age authorities benutzer benutzername code col column comment correo courriel
	created customer date description display dn email emailaddress employee enabled first firstname gebruiker group guid id
	identifiant identifier key konto last lastname locked login loginname mail member mobile name no nom nombre nome note notes
	nr number oid password phone role roles salt state status tenant type uid updated user userid username usuario utente
	utilisateur uuid value логин имя пользователь 名前 用户名 ユーザー名`)

// namesColumns reports whether some name other than the password's reads as a
// column's, and not as a user's.
func (h header) namesColumns() bool {
	for i, name := range h.names {
		if i == h.column || strings.Contains(name, "@") {
			continue
		}
		if table.Find([]string{name}, "", table.UsualKeys) != nil || table.IsPasswordName(name) {
			return true
		}
		for _, word := range words().FindAllString(name, -1) {
			if slices.Contains(columnWords, strings.ToLower(word)) {
				return true
			}
		}
	}
	return false
}

var words = pattern.New(`\p{Lu}*[\p{Ll}\p{Lo}\p{Lm}\d]+|\p{Lu}+\d*`)

// mayBeAUser reports whether h may as well be the first user, whose password is
// "password": nothing in it or below it tells otherwise.
func (h header) mayBeAUser(text string, want table.Names) bool {
	if want.Column != "" || want.Key != "" || len(h.names) == 1 || h.format == table.Aligned || h.namesColumns() {
		return false
	}
	rows, hashes := h.split(text[h.end:], sampleRows), 0
	for _, row := range rows {
		if h.column < len(row) && looksHashed(row[h.column]) {
			hashes++
		}
	}
	return 2*hashes < len(rows)
}

// readHeader returns the record at text[at:] if it names a password column.
func readHeader(s syntax, text string, at int, want table.Names, decode func(string) string) header {
	fields, next, err := s.record(nil, text, at, true)
	if err != nil {
		return header{}
	}
	h := header{syntax: s, format: table.CSV, start: at, end: next}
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
	return len(fields) > 1 && h.start < h.end && slices.EqualFunc(fields, h.names, func(f field, name string) bool {
		return strings.TrimPrefix(f.value(text), stream.ByteOrderMark) == name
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
