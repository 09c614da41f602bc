package sqltable

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/journal"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A Table is a password column and the key to its rows. It is a [table.Source].
type Table struct {
	*Database
	name    tableName
	value   column
	key     []column
	primary bool  // key is the primary key
	keyErr  error // why there is no key

	keyed  bool      // RequireKey has passed
	last   string    // the key that the last page ended with
	cursor *sql.Rows // of a table that is read without its key
	read   int64
}

// RequireKey checks that the key tells every row apart. From then on, rows
// carry their keys, are read a page at a time, and can be changed. Without it
// they come from a single query, which any table can answer.
func (t *Table) RequireKey(ctx context.Context) error {
	err := t.keyErr
	if err == nil {
		err = t.checkKey(ctx)
	}
	t.keyed = err == nil
	return err
}

// Indexed reports whether the key is known to have an index.
func (t *Table) Indexed() bool { return t.primary }

// Target identifies the column, for its journal.
func (t *Table) Target() journal.Target {
	return journal.Target{Database: t.identity, Table: t.name.String(), Key: strings.Join(namesOf(t.key), ","), Column: t.value.name}
}

// Width returns the room in the password column.
func (t *Table) Width() table.Width { return t.value.width }

// Widen returns the statement that makes room for n characters, unpadded.
func (t *Table) Widen(n int) string { return t.dialect.widen(t.query(), t.value, n) }

func (t *Table) query() *query {
	return &query{dialect: t.dialect, table: t.dialect.quote(t.name.schema) + "." + t.dialect.quote(t.name.name)}
}

// Size counts the rows.
func (t *Table) Size(ctx context.Context) (n int64, err error) {
	err = t.retry(ctx, func() error {
		return t.db.QueryRowContext(ctx, "SELECT count(*) FROM "+t.query().table).Scan(&n)
	})
	return n, err
}

// Next returns up to n rows.
func (t *Table) Next(ctx context.Context, n int) (*table.Batch, error) {
	var rows []table.Row
	err := t.retry(ctx, func() (err error) {
		if t.keyed {
			rows, err = t.page(ctx, n)
		} else {
			rows, err = t.stream(ctx, n)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading table %q: %w", t.name, err)
	}
	if len(rows) == 0 {
		return nil, io.EOF
	}
	t.last = rows[len(rows)-1].Key
	t.read += int64(len(rows))
	return &table.Batch{Rows: rows, End: t.read, Save: func(ctx context.Context) error { return t.Swap(ctx, rows) }}, nil
}

// page reads on from the last key. It sorts and compares by the key's own
// collation, under which checkKey found no two rows equal, so none is missed.
func (t *Table) page(ctx context.Context, n int) ([]table.Row, error) {
	q := t.query()
	keys := q.list(t.key, ", ", func(_ int, c column) string { return t.dialect.readKey(q, c) })
	where := ""
	if t.last != "" {
		last, err := decodeKey(t.last, len(t.key))
		if err != nil {
			return nil, err
		}
		where = " WHERE " + t.dialect.after(q, t.key, last)
	}
	//nolint:gosec // names are quoted
	statement := "SELECT " + t.dialect.readValue(q, t.value) + ", " + keys + " FROM " + q.table + where +
		" ORDER BY " + q.columns(t.key) + " LIMIT " + strconv.Itoa(n)
	cursor, err := t.db.QueryContext(ctx, statement, q.args...)
	if err != nil {
		return nil, err
	}
	defer cursor.Close()
	return scan(cursor, t.key, n)
}

func (t *Table) stream(ctx context.Context, n int) (_ []table.Row, err error) {
	if t.cursor == nil {
		q := t.query()
		//nolint:gosec,rowserrcheck // names are quoted, and scan checks
		if t.cursor, err = t.db.QueryContext(ctx, "SELECT "+t.dialect.readValue(q, t.value)+" FROM "+q.table); err != nil {
			return nil, err
		}
	}
	return scan(t.cursor, nil, n)
}

func scan(cursor *sql.Rows, key []column, n int) (rows []table.Row, err error) {
	var value sql.NullString
	values, fields := make([]any, len(key)), []any{&value}
	for i := range values {
		fields = append(fields, &values[i])
	}
	for len(rows) < n && cursor.Next() {
		if err := cursor.Scan(fields...); err != nil {
			return nil, err
		}
		row := table.Row{Value: value.String}
		if row.Key, err = encodeKey(key, values); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, cursor.Err()
}
