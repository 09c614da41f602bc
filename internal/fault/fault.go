// Package fault makes errors of the kinds in package core.
package fault

import (
	"fmt"

	"github.com/saltmill/saltmill/core"
)

// Newf returns an error of the given kind. Its message is formatted only when
// read, since recognising a value means many parsers refusing it unheard.
// No argument may be part of a password, a secret or a stored value.
func Newf(kind error, format string, args ...any) error {
	return &lazy{kind, format, args}
}

// Malformedf is [Newf] for the commonest kind, [core.ErrMalformed].
func Malformedf(format string, args ...any) error {
	return Newf(core.ErrMalformed, format, args...)
}

type lazy struct {
	kind   error
	format string
	args   []any
}

func (e *lazy) Error() string { return e.kind.Error() + ": " + fmt.Sprintf(e.format, e.args...) }
func (e *lazy) Unwrap() error { return e.kind }
