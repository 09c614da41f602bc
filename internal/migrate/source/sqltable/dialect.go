package sqltable

import (
	"context"
	"database/sql"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A dialect is what differs from one kind of database to another.
type dialect interface {
	// tables lists the tables that the connection can see.
	tables(ctx context.Context, db *sql.DB) ([]tableName, error)
	columns(ctx context.Context, db *sql.DB, t tableName) ([]column, error)
	// traits tells what stands between this user and the rows of t, whose
	// password column is c.
	traits(ctx context.Context, db *sql.DB, q *query, t tableName, c column) (traits, error)

	quote(identifier string) string
	// readKey and readValue are the expressions that select a column. The latter
	// gives bytes or text, whatever the type.
	readKey(q *query, c column) string
	readValue(q *query, c column) string
	// after is the condition that a row's key sorts after the given one.
	after(q *query, key []column, values []any) string
	// assign is the expression that stores value in c.
	assign(q *query, c column, value string) string
	// holds is the condition that c holds the very bytes of value, whatever
	// its collation makes of letter case and trailing spaces. NULL holds "".
	holds(q *query, c column, value string) string
	// bind adds an argument to q and returns its placeholder.
	bind(q *query, value any) string

	// begin starts a transaction that does not wait long for a lock, since the
	// application would meanwhile wait for the locks that it holds.
	begin(ctx context.Context, db *sql.DB) (*sql.Tx, error)
	// prepares reports whether a transaction may prepare its statements.
	prepares() bool
	// sqlState returns the SQLSTATE of an error from the server, and whether
	// another attempt may succeed.
	sqlState(err error) (state string, busy bool)
	// widen is the statement that lets c hold any value of up to n characters,
	// and keeps the rest of its definition.
	widen(q *query, c column, rest string, n int) string
}

// traits are what a table does that its columns do not show.
type traits struct {
	view bool
	// filtered is set when row-level security may hide rows from this user.
	filtered bool
	// final is set when a change cannot be rolled back, and triggered when a
	// trigger may then alter it.
	final, triggered bool
	// definition is what follows the password column's type, for widen.
	definition string
}

type tableName struct {
	schema, name string
	// near is set when the name needs no schema.
	near bool
}

func (t tableName) String() string { return t.schema + "." + t.name }

// A kind is how a column's values are bound.
type kind int

const (
	kindOther   kind = iota // can be a key, by its text
	kindText                // can be a key or a password
	kindBinary              // likewise
	kindInteger             // can be a key
	kindUnfit               // does not sort or compare as its text does
)

type column struct {
	name     string
	typeName string
	kind     kind
	width    table.Width
	notNull  bool
	// charset is the server's name for how text is stored.
	charset string
	// primary is the column's place in the primary key, from 1, or 0.
	primary int
}

// A query collects the arguments of one statement on one table.
type query struct {
	dialect dialect
	table   string // quoted
	args    []any
}

// column names c with its table, or ORDER BY would take it for the expression
// that selects it, and SQLite a name that it lacks for a string.
func (q *query) column(c column) string { return q.table + "." + q.dialect.quote(c.name) }

func (q *query) bind(value any) string { return q.dialect.bind(q, value) }

func (q *query) list(columns []column, separator string, each func(i int, c column) string) string {
	parts := make([]string, len(columns))
	for i, c := range columns {
		parts[i] = each(i, c)
	}
	return strings.Join(parts, separator)
}

func (q *query) columns(columns []column) string {
	return q.list(columns, ", ", func(_ int, c column) string { return q.column(c) })
}

func (q *query) keyIs(key []column, values []any) string {
	return q.list(key, " AND ", func(i int, c column) string { return q.column(c) + " = " + q.bind(values[i]) })
}

// standard is the part of a dialect that most databases agree on.
type standard struct{}

func (standard) quote(identifier string) string {
	return `"` + strings.ReplaceAll(identifier, `"`, `""`) + `"`
}

func (standard) readKey(q *query, c column) string { return q.column(c) }
func (standard) prepares() bool                    { return true }

func (standard) after(q *query, key []column, values []any) string {
	return "(" + q.columns(key) + ") > (" + q.list(key, ", ", func(i int, _ column) string { return q.bind(values[i]) }) + ")"
}

func (standard) assign(q *query, c column, value string) string {
	if c.kind == kindBinary {
		return q.bind([]byte(value))
	}
	return q.bind(value)
}

func (standard) bind(q *query, value any) string {
	q.args = append(q.args, value)
	return "?"
}

func (standard) begin(ctx context.Context, db *sql.DB) (*sql.Tx, error) { return db.BeginTx(ctx, nil) }

// collect runs a query and scans each of its rows into a T.
func collect[T any](ctx context.Context, db *sql.DB, fields func(*T) []any, statement string, args ...any) ([]T, error) {
	rows, err := db.QueryContext(ctx, statement, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		var one T
		if err := rows.Scan(fields(&one)...); err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	return all, rows.Err()
}

func tableFields(t *tableName) []any { return []any{&t.schema, &t.name, &t.near} }

func columnFields(c *column) []any {
	return []any{&c.name, &c.typeName, &c.width.Max, &c.notNull, &c.primary, &c.charset}
}
