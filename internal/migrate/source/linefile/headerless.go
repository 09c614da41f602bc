package linefile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

// asFirebase knows what firebase auth:export writes. Past the salt it is not CSV,
// as custom claims are JSON without quotes around it.
func asFirebase(text string, from int, eol byte) header {
	const fields = 20 // at the least, in any version
	from, commas := delimiters(text, from, eol)
	for _, comma := range []byte(commas) {
		h := header{
			syntax: syntax{comma: comma, eol: eol, most: 6}, format: table.Firebase, start: from, end: from,
			names: []string{"localId", "email", "emailVerified", "passwordHash", "salt"}, column: 3,
		}
		unlike := func(row []string) bool {
			return len(row) < h.most || !isFlag(row[2]) || strings.Count(row[5], string(comma)) < fields-h.most ||
				row[1] != "" && !strings.Contains(row[1], "@") || labelled().MatchString(row[3])
		}
		if rows := h.split(text[from:], sampleRows); len(rows) > 0 && !unlike(rows[0]) && 2*len(slices.DeleteFunc(rows, unlike)) > len(rows) {
			return h
		}
	}
	return header{}
}

// delimiters returns where the rows begin, and what may part their fields.
func delimiters(text string, from int, eol byte) (start int, _ string) {
	first, _, _ := strings.Cut(text[from:], string(eol))
	if comma, ok := declaredComma(first); ok {
		return min(from+len(first)+1, len(text)), comma
	}
	return from, commas
}

var errNoHeader = errors.New("no header names a password column: name it with --column, or by its number if there is no header, or add a first line such as username,password")

// asHeaderless takes the column at place, from 1, or if that is zero, the only
// one whose values say that they are passwords.
func asHeaderless(text string, from int, eol byte, place int) (header, error) {
	from, commas := delimiters(text, from, eol)
	h := header{format: table.Headerless, start: from, end: from}
	first, _, _ := strings.Cut(text[from:], string(eol))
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
		if len(row) > h.column+1 && unquotedParameters().MatchString(row[h.column]) {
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
var unquotedParameters = pattern.New(`\$[a-z]+=\d+$`)

// labelledColumn returns the one column in which most values are labelled, or
// -1. The first must be too, or that row may be a header of unusual names.
func labelledColumn(rows [][]string) int {
	found := -1
	for column, first := range rows[0] {
		values, labels := 0, 0
		for _, row := range rows {
			if column < len(row) && strings.TrimSpace(row[column]) != "" {
				if values++; labelled().MatchString(row[column]) {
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
