package registry

import (
	"fmt"
	"strings"
)

const (
	maxDepth    = 16 // of the brackets around a value, and of the dots in a key
	maxKeyBytes = 256
)

// checkBounds runs before the parser, which keeps the full path of every key: a
// few hundred kilobytes of "{a=" would take it gigabytes.
func checkBounds(text string) *mistake {
	var (
		depth, dots int
		start       int  // of what may be a key
		inValue     bool // past the "=" of this statement
	)
	for at := 0; at < len(text); at++ {
		c := text[at]
		if endsKey := c == '=' || c == ']' && !inValue; endsKey && len(strings.TrimSpace(text[start:at])) > maxKeyBytes {
			return &mistake{lineAt(text, at), fmt.Sprintf("a key is longer than %d bytes", maxKeyBytes)}
		}
		switch c {
		case '#':
			comment, _, _ := strings.Cut(text[at:], "\n")
			at += len(comment) - 1
		case '"', '\'':
			length, _ := quotedLength(text[at:])
			at += length - 1
		case '[', '{':
			depth, start = depth+1, at+1
		case ']', '}':
			depth, start = max(depth-1, 0), at+1
		case '.':
			dots++
		case '=', ',', '\n':
			dots, start = 0, at+1
			inValue = c == '=' || inValue && depth > 0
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
