package linefile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/stream"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

// sampleRows is how many rows a format is told by.
const sampleRows = 200

var (
	// labelled is how a value begins that names its id or its algorithm.
	labelled = pattern.New(`^ *(\{[\w@./-]+\}|\$[\w-]+\$|(pbkdf2|argon2|bcrypt|scrypt)[\w:]*\$).`)
	digest   = pattern.New(`^ *[\w+/.=$:-]{24,} *$`)
)

func looksHashed(value string) bool {
	return labelled().MatchString(value) || digest().MatchString(value)
}

// detect tells the format from the text that a file begins with. No error shows
// what was found: without a header, that is data.
func detect(text string, whole bool, want table.Names, decode func(string) string) (h header, err error) {
	from, eol := len(text)-len(strings.TrimLeft(text, stream.ByteOrderMark)), lineEnd(text)
	if last := strings.LastIndexByte(text, eol); !whole && last > from {
		text = text[:last+1]
	}
	place, _ := strconv.Atoi(want.Column)

	named := want
	if place > 0 {
		named.Column = "" // or a row that holds this number would be the header
	}
	if h = findHeader(text, from, named, decode); h.names != nil {
		h.align(text)
	}
	if err := lookalike(text, h); err != nil {
		return h, err
	}
	// A line such as username,password may have been put on top of htpasswd.
	if len(h.names) != 1 && h.format != table.Aligned && h.comma != ':' {
		if passwd, err := asPasswd(text, max(from, h.end), eol, want, place); passwd.names != nil || err != nil {
			return passwd, firstError(err, passwd, want)
		}
	}
	switch firebase := asFirebase(text, from, eol); {
	case firebase.names != nil && place == 0 && (want.Column == "" || slices.Equal(table.Find(firebase.names, want.Column, nil), []int{firebase.column})):
		h = firebase
	case place > 0 && place <= len(h.names) && h.namesColumns():
		h.column = place - 1
	case place > 0 || h.names == nil && want.Column == "":
		h, err = asHeaderless(text, from, eol, place)
	case h.names == nil:
		err = fmt.Errorf("no header in the first %d lines has a column %q: correct --column, or if there is no header, give it the column's number", titleLines, want.Column)
	case h.mayBeAUser(text, want):
		err = fmt.Errorf("line %d may be the header or a user: if it is the header, give --column the password column's name, and if there is none, add --column %d",
			1+strings.Count(text[:h.start], string(eol)), h.column+1)
	}
	return h, firstError(err, h, want)
}

func firstError(err error, h header, want table.Names) error {
	if err != nil {
		return err
	}
	return h.check(want)
}

// align notes whether h tops a table that was printed for a person to read.
func (h *header) align(text string) {
	top := text[h.start:h.end]
	below, _, _ := strings.Cut(text[h.end:], string(h.eol))
	ruled := isRule(below)
	if !ruled && (h.comma != '|' || !strings.Contains(top, " | ")) {
		return
	}
	h.padded, h.indent = true, 0
	// Names may be centred, but text is set to the left, after a margin of one.
	if strings.HasPrefix(top, " ") && len(h.names) == 1 || strings.Contains(top, "| ") {
		h.indent = 1
	}
	if ruled {
		h.format, h.bare = table.Aligned, true
	}
	if ruled && len(h.names) == 1 {
		h.most = 1
	}
}

// lookalikes are what a line may show a file to be, if it stands above the header
// or there is none. In some of them, one line or another passes for a header.
var lookalikes = []struct {
	line pattern.Pattern
	what string
}{
	{pattern.New(`(?m)^(\[\s*)?\{\s*"[^"]*"\s*:`), "JSON with other text above it: remove all that is not JSON"},
	{pattern.New(`(?m)^dn: [\w.-]+=`), "LDIF with other text above it: remove all that is not LDIF"},
	{pattern.New(`(?m)^(-\[ RECORD 1 \]|\*+ 1\. row \*+)`), "a query's result with one field a line" + exportCSV},
	{pattern.New(`(?m)^ *-{2,}( +-{2,})+ *\r?$`), "a table whose columns are set apart by spaces alone" + exportCSV},
	{pattern.New(`─[┬┼]─`), "a table drawn with box characters" + exportCSV},
}

const exportCSV = ": export the table as CSV, as psql --csv does"

func lookalike(text string, h header) error {
	for _, kind := range lookalikes {
		if at := kind.line().FindStringIndex(text[:min(len(text), 8<<10)]); at != nil && (h.names == nil || at[0] < h.start) {
			return errors.New("it is " + kind.what)
		}
	}
	if h.format == table.Aligned && strings.Contains(text[h.start:h.end], "\u00a0") {
		return errors.New("it is a table padded with no-break spaces, as from a web page" + exportCSV)
	}
	return nil
}
