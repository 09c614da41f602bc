// Package table is what a migration knows of a user table, whether it lies in
// a file or in a database: its rows, its names and the room in its column.
package table

import (
	"context"
	"unicode/utf8"
)

// A Source is a table that is read once, from top to bottom.
type Source interface {
	// Layout describes the table.
	Layout() Layout
	// Carry asks for other columns, by their places in the layout, as the Fields
	// of each row. New values are made from the first joined of them, which are
	// therefore held to the rules of Value. It is called before Next, if at all.
	Carry(columns []int, joined int)
	// Next returns up to n rows, or io.EOF. It may run beside the Save of an
	// earlier batch.
	Next(ctx context.Context, n int) (*Batch, error)
	// Doubts returns the reasons to think that some password was not seen. It is
	// called after the last Next.
	Doubts() []Doubt
}

// A Layout is what a table is made of.
type Layout struct {
	Format  Format
	Columns []string
	// Password is the place of the password column among Columns.
	Password int
}

// A Format is a kind of source, as a report names it.
type Format string

// The formats.
const (
	Database   Format = "database"
	CSV        Format = "CSV"
	Headerless Format = "CSV without a header"
	Aligned    Format = "aligned table"
	Passwd     Format = "htpasswd or shadow" //nolint:gosec // a name, not a password
	LDIF       Format = "LDIF"
	JSON       Format = "JSON"
	Keycloak   Format = "Keycloak realm"
	Firebase   Format = "Firebase export"
)

// A Doubt is a reason not to call a table clean, whatever its rows hold.
type Doubt struct {
	Issue string `json:"issue"`
	// Problem gives the cause and the remedy, and is safe for a terminal.
	Problem string `json:"problem"`
}

// The issues of doubts.
const (
	HiddenRows     = "hidden_rows"
	SecondColumn   = "second_column"
	SkippedRecords = "skipped_records"
)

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
	// Key finds the row again in a database. In an export, it is the key as it is
	// listed.
	Key string
	// Line is where the row begins in a file.
	Line int
	// Value is empty for NULL.
	Value string
	// Fields are the columns that were asked for with Carry, empty for NULL.
	Fields []string
	// New, unless empty, is to replace Value.
	New string
	// Undecoded is set when Value or a joined field is text in an encoding that
	// nobody has named.
	Undecoded bool
	// Stale is set by Save when the row no longer held Value and its joined
	// fields, and was left.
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
