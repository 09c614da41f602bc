package export

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/saltmill/saltmill/internal/migrate/source/stream"
)

const maxDepth = 64

// tokens reads JSON within the limits, and knows the line that it has come to.
// encoding/json would replace broken Unicode in silence.
type tokens struct {
	decoder *jsontext.Decoder
	in      io.Reader
	// ahead is what the decoder has read, from offset, which is on line.
	ahead  bytes.Buffer
	offset int64
	line   int
	// limit, unless zero, is the offset by which the record must end.
	limit int64
	// depth is that at which the text stood, if it is a part that is read again.
	depth int
}

var (
	errTooLong  = fmt.Errorf("a record or a value is longer than %d MiB", stream.MaxRecord>>20)
	errCutShort = errors.New("the JSON is cut short")
)

func newTokens(in io.Reader) *tokens {
	t := &tokens{in: in, line: 1}
	// Remembering names would take memory without bound, and broken text matters
	// only in the members that are used.
	t.decoder = jsontext.NewDecoder(t, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	return t
}

// Read feeds the decoder, which would hold a value of any length.
func (t *tokens) Read(p []byte) (int, error) {
	if t.ahead.Len() > 2*stream.MaxRecord {
		return 0, errTooLong
	}
	n, err := t.in.Read(p[:min(len(p), 64<<10)])
	t.ahead.Write(p[:n])
	return n, err
}

// peek returns the kind of the next token, or 0 if reading it will fail.
func (t *tokens) peek() jsontext.Kind { return t.decoder.PeekKind() }

// next returns the next token's kind and, unless it is a bracket, its text,
// which lasts until the next call.
func (t *tokens) next() (kind jsontext.Kind, text jsontext.Value, err error) {
	switch kind = t.peek(); kind {
	case '"', '0', 't', 'f', 'n':
		text, err = t.decoder.ReadValue()
	default:
		_, err = t.decoder.ReadToken()
	}
	return kind, text, t.check(err)
}

// whole returns the text of the next value, with all that it holds.
func (t *tokens) whole() (jsontext.Value, error) {
	text, err := t.decoder.ReadValue()
	return text, t.check(err)
}

// check moves on to the decoder's place, and words its error, which may quote
// the text.
func (t *tokens) check(err error) error {
	offset := t.decoder.InputOffset()
	syntax, invalid := errors.AsType[*jsontext.SyntacticError](err)
	if invalid {
		offset = max(offset, syntax.ByteOffset)
	}
	t.line += bytes.Count(t.ahead.Next(int(offset-t.offset)), []byte("\n"))
	t.offset = offset
	switch {
	case errors.Is(err, errTooLong), t.limit > 0 && offset > t.limit:
		err = errTooLong
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errCutShort
	case invalid:
		err = fmt.Errorf("the JSON is not valid at byte %d: look for a comment, a stray comma, a missing quote, or a code page that --encoding must name", offset+1)
	case t.depth+t.decoder.StackDepth() > maxDepth:
		err = fmt.Errorf("the JSON is nested more than %d deep", maxDepth)
	case err == nil, errors.Is(err, io.EOF):
		return err
	}
	return fmt.Errorf("line %d: %w", t.line, err)
}

// unquote returns the text of a string, and whether it is valid Unicode.
func unquote(quoted []byte) (string, bool) {
	var buffer [256]byte
	text, err := jsontext.AppendUnquote(buffer[:0], quoted)
	return string(text), err == nil
}
