package linefile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

// A role is what a record is to the table.
type role int

const (
	isRow   role = iota
	isTrim       // a blank line, a comment, a rule or a footer
	isStray      // something else, which may be a user
)

// footer is what psql, mysql and sqlcmd print below a table, or the fence around
// one that was pasted from Markdown.
var footer = pattern.New("^(\\(\\d+ rows?( affected)?\\)|\\d+ rows? in set.*|Time: [\\d.,]+ ms.*|```)$")

// hidesPassword takes the last field of a row that ends before its password, if
// a stray quote has swallowed lines, or a lost field has moved a hash forward.
var hidesPassword = pattern.New(`[\r\n]|^(\{\w[^}]*\}.|\$\w+\$|[[:xdigit:]]{32,}$)`)

func (h *header) roleOf(fields []field, text string) (role, error) {
	width := filled(fields, text)
	if width == 0 {
		return isTrim, nil
	}
	line := text[fields[0].start:fields[len(fields)-1].end]
	if len(fields) == 1 && h.isFooter(fields[0].value(text)) {
		return isTrim, nil
	}
	switch {
	case h.comma == ':' && h.bare:
		return roleInPasswd(line, len(fields)), nil
	case h.format == table.Firebase:
		if len(fields) < h.most || !isFlag(fields[2].value(text)) {
			return isStray, nil
		}
	case h.repeats(fields, text):
		return isTrim, nil
	case h.format == table.Aligned:
		return h.roleInAligned(line, fields, text)
	case width > len(h.names):
		// Which field is the password is then anyone's guess.
		first := "the header"
		if h.format == table.Headerless {
			first = "the first rows"
		}
		return 0, fmt.Errorf("the row has %d fields and %s has %d: put quotes around a field that holds %q", width, first, len(h.names), h.comma)
	case len(fields) <= h.column && strings.ContainsAny(fields[0].value(text), commas+":") && !fields[0].quoted:
		return isStray, nil // not a short row, but one with another delimiter
	case len(fields) <= h.column && hidesPassword().MatchString(fields[len(fields)-1].value(text)):
		return isStray, nil
	}
	return isRow, nil
}

func (h *header) isFooter(value string) bool {
	// Most rows of a table with one column are spared the expression.
	return (value[0] == '(' || value[0] == '`' || h.format == table.Aligned) && footer().MatchString(strings.TrimSpace(value))
}

func roleInPasswd(line string, fields int) role {
	switch {
	case isComment(line):
		return isTrim
	case fields == 1:
		return isStray
	}
	return isRow
}

func isComment(line string) bool { return strings.HasPrefix(strings.TrimLeft(line, " \t"), "#") }

var errAligned = errors.New("in an aligned table, a value that holds the delimiter or a line end cannot be told from the layout: export the table as CSV, as psql --csv does")

func (h *header) roleInAligned(line string, fields []field, text string) (role, error) {
	switch {
	case isRule(line) && (len(h.names) > 1 || line[0] != ' ' && h.indent > 0):
		return isTrim, nil
	case len(fields) == 1 && len(h.names) > 1:
		return isStray, nil
	case len(fields) != len(h.names):
		return 0, errAligned
	}
	// psql marks a value that goes on in the next line with + or . in its margin.
	if cell := fields[h.column].value(text); h.indent > 0 && h.column+1 < len(fields) && h.bare &&
		(strings.HasSuffix(cell, "+") || strings.HasSuffix(cell, ".")) {
		return 0, errAligned
	}
	return isRow, nil
}

// isRule reports whether a line is one that is drawn under a header.
func isRule(line string) bool {
	return strings.Contains(line, "---") && strings.Trim(line, "-+: \r"+commas) == ""
}

func isFlag(value string) bool {
	return strings.EqualFold(value, "true") || strings.EqualFold(value, "false")
}
