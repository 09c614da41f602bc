// Package pattern has regular expressions that cost nothing until they are used.
// Every plugin process is the whole program started again, so one that is
// compiled in a package's initialiser slows every start.
package pattern

import (
	"regexp"
	"sync"
	"testing"
)

// A Pattern returns its expression, compiled once.
type Pattern func() *regexp.Regexp

// New is [regexp.MustCompile], put off until the first use. A test compiles at
// once, so that a mistake cannot wait for a rare input to show.
func New(expression string) Pattern {
	p := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
	if testing.Testing() {
		p()
	}
	return p
}
