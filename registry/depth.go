package registry

import (
	"fmt"
	"strings"
)

// maxDepth bounds both the brackets around a value and the dots in a key.
const maxDepth = 16

// checkDepth runs before the parser, whose time and memory grow with the square
// of the depth: a few hundred kilobytes of "{a=" would take gigabytes.
func checkDepth(text string) *mistake {
	depth, dots := 0, 0
	for at := 0; at < len(text); at++ {
		switch text[at] {
		case '#':
			comment, _, _ := strings.Cut(text[at:], "\n")
			at += len(comment) - 1
		case '"', '\'':
			length, _ := quotedLength(text[at:])
			at += length - 1
		case '[', '{':
			depth++
		case ']', '}':
			depth = max(depth-1, 0)
		case '.':
			dots++
		case '=', ',', '\n':
			dots = 0
		}
		if depth > maxDepth || dots > maxDepth {
			return &mistake{lineAt(text, at), fmt.Sprintf("tables or lists are nested more than %d deep", maxDepth)}
		}
	}
	return nil
}

// quotedLength returns the length of the TOML string that text starts with,
// quotes included.
func quotedLength(text string) (length int, closed bool) {
	quote := text[:1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(text, triple) {
		quote = triple
	}
	for at := len(quote); at < len(text); at++ {
		switch {
		case text[at] == '\\' && quote[0] == '"':
			at++
		case text[at] == '\n' && len(quote) == 1:
			return at, false
		case strings.HasPrefix(text[at:], quote) && len(quote) == 1:
			return at + 1, true
		case strings.HasPrefix(text[at:], quote):
			// Quotes just before the closing three are part of the string.
			return len(text) - len(strings.TrimLeft(text[at:], quote)), true
		}
	}
	return len(text), false
}
