package source

import (
	"errors"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/export"
	"github.com/saltmill/saltmill/internal/migrate/source/stream"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

var (
	// remarks are the blank lines and the comments, folded or not, at the top.
	remarks = pattern.New(`^(\s*#[^\r\n]*(\r?\n [^\r\n]*)*)*\s*`)
	isJSON  = pattern.New(`^(\{\s*["}]|\[\s*(\{\s*["}]|[\["\]]|null))`)
	isLDIF  = pattern.New(`^(?i:version: *1\s|dn:(:|\s|[\w.-]+=))`)
)

// foreign are the kinds of text that cannot be read, and in which the reader of
// lines might find a header or a name:value.
var foreign = []struct {
	begins pattern.Pattern
	what   string
}{
	{pattern.New(`^(?i:<!doctype html|<html|<table)`), "an HTML page: export the table as CSV or JSON"},
	{pattern.New(`^<([?!]|[\w:.-]+(\s[^>]*)?>\s*(<|$))`), "XML: export the table as CSV or JSON"},
	{pattern.New(`^\{\\rtf`), "an RTF document: save it as plain text"},
	{pattern.New(`^-----BEGIN `), "a key, a certificate or an encrypted message: give the table itself"},
	{pattern.New(`^version https://git-lfs`), "a Git LFS pointer: fetch the file with git lfs pull"},
	{pattern.New(`^saltmill-journal `), "a journal: give it to migrate restore, with --journal"},
	{pattern.New(`^(\[\s*)?\{\s*('|\w+ *:)`), "like JSON, but as JavaScript or Python print it: export true JSON, as mongoexport does"},
	{
		pattern.New(`^(?i:(--|/\*|\\|(set|use|drop|create|begin|start|pragma|lock)\s)(?s:.*?)[\r\n]\s*)?` +
			`(?i:(insert|replace)\s+(ignore\s+)?(into\s|\[)|create\s+(table|database)\s|copy\s.*\sfrom stdin|-- (mysql|mariadb|postgresql) .*dump)`),
		"an SQL dump: load it into a database, and give that database's URL",
	},
	{pattern.New(`^(%YAML|(---\s+)?(- +[\w.-]+:\s|[\w.-]+: *\r?\n[ -]))`), "YAML: convert it to JSON"},
}

// formatOf tells JSON and LDIF from the files of lines, for all of which it
// returns [table.CSV], by how the text begins.
func formatOf(head string) (table.Format, error) {
	head = strings.TrimLeft(head[:min(len(head), 64<<10)], stream.ByteOrderMark)
	text := head[len(remarks().FindString(head)):]
	switch {
	case isJSON().MatchString(head[export.Preamble(head):]):
		return table.JSON, nil
	case isLDIF().MatchString(text):
		return table.LDIF, nil
	}
	for _, kind := range foreign {
		if kind.begins().MatchString(text) {
			return "", errors.New("it is " + kind.what)
		}
	}
	return table.CSV, nil
}
