package linefile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/stream"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// sampleRows is how many rows a format is told by.
const sampleRows = 200

var (
	// labelled is how a value begins that names its id or its algorithm.
	labelled = regexp.MustCompile(`^ *(\{[\w@./-]+\}|\$[\w-]+\$|(pbkdf2|argon2|bcrypt|scrypt)[\w:]*\$).`)
	digest   = regexp.MustCompile(`^ *[\w+/.=$:-]{24,} *$`)
)

func looksHashed(value string) bool { return labelled.MatchString(value) || digest.MatchString(value) }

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
	if what := drawnTable(text); err != nil && what != "" {
		err = errors.New("it is " + what + ": export the table as CSV, as psql --csv does")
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

var (
	expanded = regexp.MustCompile(`(?m)^(-\[ RECORD 1 \]|\*+ 1\. row \*+)`)
	spaced   = regexp.MustCompile(`(?m)^ *-{2,}( +-{2,})+ *\r?$`)
)

// drawnTable names the printed tables that cannot be read, or returns "".
func drawnTable(text string) string {
	switch text = text[:min(len(text), 8<<10)]; {
	case expanded.MatchString(text):
		return "a query's result with one field a line"
	case spaced.MatchString(text):
		return "a table whose columns are set apart by spaces alone"
	case strings.Contains(text, "───"):
		return "a table drawn with box characters"
	}
	return ""
}

// asFirebase knows what firebase auth:export writes. Past the salt it is not CSV,
// as custom claims are JSON without quotes around it.
func asFirebase(text string, from int, eol byte) header {
	const fields = 20 // at the least, in any version
	h := header{
		syntax: syntax{comma: ',', eol: eol, most: 6}, format: table.Firebase, start: from, end: from,
		names: []string{"localId", "email", "emailVerified", "passwordHash", "salt"}, column: 3,
	}
	rows, like, flagged := h.split(text[from:], sampleRows), 0, false
	for i, row := range rows {
		if len(row) == h.most && isFlag(row[2]) && strings.Count(row[5], ",") >= fields-h.most &&
			(row[1] == "" || strings.Contains(row[1], "@")) && !labelled.MatchString(row[3]) {
			like, flagged = like+1, flagged || row[2] != ""
		} else if i == 0 {
			return header{}
		}
	}
	if !flagged || 2*like <= len(rows) {
		return header{}
	}
	return h
}

var errNoHeader = errors.New("no header names a password column: name it with --column, or by its number if there is no header, or add a first line such as username,password")

// asHeaderless takes the column at place, from 1, or if that is zero, the only
// one whose values say that they are passwords.
func asHeaderless(text string, from int, eol byte, place int) (header, error) {
	h, commas := header{format: table.Headerless, start: from, end: from}, commas
	first, _, _ := strings.Cut(text[from:], string(eol))
	if comma, ok := declaredComma(first); ok {
		commas, from = comma, min(from+len(first)+1, len(text))
		h.start, h.end = from, from
	}
	// The delimiter is the one that gives the most rows the width of the first.
	var rows [][]string
	best := -1
	for _, comma := range []byte(commas) {
		s := syntax{comma: comma, eol: eol}
		records, even := s.split(text[from:], sampleRows), 0
		for _, record := range records {
			if len(record) > 1 && len(record) == len(records[0]) {
				even++
			}
		}
		// A comma is often within a value, as in Argon2's, and the others seldom.
		if even > best || even == best && even > 0 {
			h.syntax, rows, best = s, records, even
		}
	}
	if len(rows) == 0 || place > len(rows[0]) {
		if place == 0 {
			return header{}, errNoHeader
		}
		return header{}, fmt.Errorf("the first row has no column %d: correct --column", place)
	}
	h.names, h.column = numbers(len(rows[0])), place-1
	if place == 0 {
		if h.column = labelledColumn(rows); h.column < 0 {
			return header{}, errNoHeader
		}
	}
	for _, row := range rows {
		if len(row) > h.column+1 && unquotedParameters.MatchString(row[h.column]) {
			return header{}, errors.New("it has no header, and values that hold commas are not in quotes: add a header, and the quotes")
		}
	}
	// Every row has its "a, b", or the space is part of a password.
	if h.column > 0 && !slices.ContainsFunc(rows, func(row []string) bool { return len(row) > h.column && !strings.HasPrefix(row[h.column], " ") }) ||
		h.comma == '|' && strings.HasPrefix(first, " ") {
		h.indent = 1
	}
	h.padded = h.comma == '|' && strings.Contains(first, " | ")
	return h, nil
}

// unquotedParameters is a value that was cut within parameters such as Argon2's.
var unquotedParameters = regexp.MustCompile(`\$[a-z]+=\d+$`)

// labelledColumn returns the one column in which most values are labelled, or
// -1. The first must be too, or that row may be a header of unusual names.
func labelledColumn(rows [][]string) int {
	found := -1
	for column, first := range rows[0] {
		values, labels := 0, 0
		for _, row := range rows {
			if column < len(row) && strings.TrimSpace(row[column]) != "" {
				if values++; labelled.MatchString(row[column]) {
					labels++
				}
			}
		}
		if 2*labels <= values {
			continue
		}
		if found >= 0 || !looksHashed(first) {
			return -1
		}
		found = column
	}
	return found
}

func numbers(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i + 1)
	}
	return names
}
