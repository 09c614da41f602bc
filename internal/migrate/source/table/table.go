// Package table is what a migration knows of a user table, whether it lies in
// a file or in a database: its rows, its names and the room in its column.
package table

import (
	"context"
	"unicode/utf8"
)

// A Source is a table that is read once, from top to bottom.
type Source interface {
	// Next returns up to n rows, or io.EOF. It may run beside the Save of an
	// earlier batch.
	Next(ctx context.Context, n int) (*Batch, error)
	// Size returns the [Batch.End] that the last batch is expected to have, or
	// zero if it is not known. It is called before Next.
	Size(ctx context.Context) (int64, error)
}

// A Batch is a run of rows that are read and saved together.
type Batch struct {
	Rows []Row
	// End is how far the source has been read, in its own unit.
	End int64
	// Save stores the new values of Rows. Batches are saved in order.
	Save func(context.Context) error
}

// A Row is one user's stored value.
type Row struct {
	// Key finds the row again in a database.
	Key string
	// Line is where the row begins in a file.
	Line int
	// Value is empty for NULL.
	Value string
	// New, unless empty, is to replace Value.
	New string
	// Undecoded is set when Value is text in a code page that nobody has named.
	Undecoded bool
	// Stale is set by Save when the row no longer held Value, and was left.
	Stale bool
}

// A Width is the room in a column. The zero Width has no limit.
type Width struct {
	Max int
	// Bytes is set when Max counts bytes rather than characters.
	Bytes bool
	// Pads is set when a shorter value is read back with padding.
	Pads bool
}

// Of returns the room that value takes.
func (w Width) Of(value string) int {
	if w.Bytes {
		return len(value)
	}
	return utf8.RuneCountInString(value)
}

// Fits reports whether a value that takes n is read back as it was written.
func (w Width) Fits(n int) bool {
	return w.Max == 0 || n == w.Max || n < w.Max && !w.Pads
}
