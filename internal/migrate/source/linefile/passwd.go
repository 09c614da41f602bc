package linefile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

var (
	// cryptField is what shadow holds: crypt's output, or a mark of a lock.
	cryptField = pattern.New(`^([!*].*|[./0-9A-Za-z]{13}|_[./0-9A-Za-z]{19})$`)
	number     = pattern.New(`^\d+$`)
	hexDigest  = pattern.New(`^[0-9a-fA-F]{32,}$`)
)

// asPasswd reads text[from:] as lines of name:value and perhaps more fields. The
// names are nil if it is not that. A place, from 1, overrides the second field.
func asPasswd(text string, from int, eol byte, want table.Names, place int) (header, error) {
	h := header{syntax: syntax{comma: ':', eol: eol, bare: true}, format: table.Passwd, start: from, end: from, column: 1, padded: true}
	lines := slices.DeleteFunc(h.split(text[from:], 10*sampleRows), func(line []string) bool { return isComment(line[0]) })
	rows := slices.DeleteFunc(slices.Clone(lines), func(line []string) bool { return !isAccount(line) })
	if 2*len(rows) <= len(lines) {
		return header{}, nil
	}
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	h.names = numbers(width)

	if top, ok := colonHeader(h.syntax, text, from, want); ok && place == 0 {
		top.format, top.padded = table.Passwd, true
		return top, nil
	}
	most := func(is func(row []string) bool) bool {
		return 2*len(slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return !is(row) })) > len(rows)
	}
	crypted := func(row []string) bool { return labelled().MatchString(row[1]) || cryptField().MatchString(row[1]) }
	switch {
	case place > width:
		return header{}, fmt.Errorf("its lines have no field %d: correct --column", place)
	case place > 0:
		h.format, h.column = table.Headerless, place-1
		return h, nil
	case most(func(row []string) bool { return hexDigest().MatchString(row[0]) && !labelled().MatchString(row[1]) }):
		return header{}, errors.New("its lines may be hash:salt rather than name:hash: if they are, add a first line that says password, and if not, add --column 2")
	case most(func(row []string) bool { return len(row) == 7 && row[1] == "x" }):
		return header{}, errors.New("it is a passwd file, whose passwords are in shadow: give that file")
	case most(func(row []string) bool {
		return len(row) == 3 && hexDigest().MatchString(row[2]) && !labelled().MatchString(row[1]) && !digest().MatchString(row[1])
	}):
		return header{}, errors.New("it is an htdigest file, of name:realm:hash: to read the hashes, add --column 3")
	case most(func(row []string) bool { return len(row) > 3 && number().MatchString(row[1]) }):
		return header{}, errors.New("it has a number where htpasswd has the password, as smbpasswd and .pgpass do: give --column the number of the right field, from 1")
	case most(func(row []string) bool { return len(row) > 2 && digest().MatchString(row[1]) && !crypted(row) }):
		h.format = table.Headerless // what follows a bare digest may be its salt
		return h, nil
	case most(func(row []string) bool { return len(row) > 2 }) && !slices.ContainsFunc(rows, crypted):
		return header{}, errors.New("its fields are parted by colons, but it is not htpasswd or shadow: give --column the number of the password's field, from 1")
	}
	h.names[0], h.names[1] = "username", "password"
	if want.Column != "" && !slices.Equal(table.Find(h.names, want.Column, nil), []int{1}) {
		return header{}, errors.New("it is an htpasswd or shadow file, whose columns have no names: leave out --column")
	}
	return h, nil
}

// isAccount tells name:value from "key: value", and from a row of CSV that has a
// colon in it.
func isAccount(line []string) bool {
	if len(line) < 2 || line[0] == "" || strings.ContainsAny(line[0], commas+`"={`) || strings.HasPrefix(line[1], " ") {
		return false
	}
	if labelled().MatchString(line[1]) || line[1] == "x" {
		return true
	}
	rest := line[1:]
	if cryptField().MatchString(line[1]) {
		rest = rest[:1] // a comment may follow
	}
	return !strings.ContainsAny(strings.Join(rest, ""), commas) && !strings.HasPrefix(line[1], "//")
}

// colonHeader returns the first line, if it is such as username:password.
func colonHeader(s syntax, text string, from int, want table.Names) (header, bool) {
	h := readHeader(s, text, from, want, strings.Clone)
	if len(h.names) < 2 {
		return h, false
	}
	// One that may be a user is taken for a user, and so is seen.
	return h, want.Column != "" && h.namesColumns() || slices.ContainsFunc(h.names, func(name string) bool {
		return table.Find([]string{name}, "", []string{"username", "userid", "login", "email", "id"}) != nil
	})
}
