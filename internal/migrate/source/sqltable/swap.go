package sqltable

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Swap stores each New in its row if the row still holds Value, and marks it
// Stale if not, in one transaction.
func (t *Table) Swap(ctx context.Context, rows []table.Row) error {
	if !slices.ContainsFunc(rows, func(r table.Row) bool { return r.New != "" }) {
		return nil
	}
	checked := false
	return t.transact(ctx, rows, func(tx *transaction, row *table.Row, key []any) error {
		q := t.query()
		update := "UPDATE " + q.table + " SET " + t.dialect.quote(t.value.name) + " = " + t.dialect.assign(q, t.value, row.New) +
			" WHERE " + q.keyIs(t.key, key) + " AND " + t.dialect.holds(q, t.value, row.Value)
		changed, err := tx.exec(ctx, update, q.args)
		if row.Stale = changed == 0; err != nil || row.Stale {
			return err
		}
		if changed > 1 {
			return errors.New("two rows have the same key: name another with --key")
		}
		// A trigger that hashes whatever is stored would lock everyone out.
		if !checked {
			if checked, err = t.holds(ctx, tx, key, row.New); err == nil && !checked {
				err = errors.New("a value was not read back as it was written: a trigger or a rule may be changing it")
			}
		}
		return err
	})
}

// Compare marks as Stale the rows that Swap would, each taken alone.
func (t *Table) Compare(ctx context.Context, rows []table.Row) error {
	return t.transact(ctx, rows, func(tx *transaction, row *table.Row, key []any) error {
		held, err := t.holds(ctx, tx, key, row.Value)
		row.Stale = !held
		return err
	})
}

func (t *Table) holds(ctx context.Context, tx *transaction, key []any, value string) (bool, error) {
	q := t.query()
	statement, err := tx.prepare(ctx, "SELECT count(*) FROM "+q.table+" WHERE "+q.keyIs(t.key, key)+" AND "+t.dialect.holds(q, t.value, value))
	if err != nil {
		return false, err
	}
	var n int
	err = statement.QueryRowContext(ctx, q.args...).Scan(&n)
	return n > 0, err
}

// transact calls each for the rows that have a new value.
func (t *Table) transact(ctx context.Context, rows []table.Row, each func(*transaction, *table.Row, []any) error) error {
	err := t.retry(ctx, func() error {
		sqlTx, err := t.dialect.begin(ctx, t.db)
		if err != nil {
			return err
		}
		defer func() { _ = sqlTx.Rollback() }()
		tx := &transaction{sqlTx, map[string]*sql.Stmt{}}
		for i := range rows {
			if rows[i].New == "" {
				continue
			}
			key, err := decodeKey(rows[i].Key, len(t.key))
			if err == nil {
				err = each(tx, &rows[i], key)
			}
			if err != nil {
				return t.discreet(err)
			}
		}
		return t.discreet(sqlTx.Commit())
	})
	if err != nil {
		return fmt.Errorf("changing table %q: %w", t.name, err)
	}
	return nil
}

// discreet withholds the server's message unless it is of a class that speaks
// of connections, locks and rights. The others may quote the value.
func (t *Table) discreet(err error) error {
	state, _ := t.dialect.sqlState(err)
	if len(state) < 2 || slices.Contains([]string{"08", "25", "28", "40", "42", "53", "55", "57"}, state[:2]) {
		return err
	}
	return fmt.Errorf("the database refused a value with SQLSTATE %q (its message may quote the value, and is not shown): look for a constraint or a trigger on the column", state)
}

// A transaction prepares each of its statements once.
type transaction struct {
	tx         *sql.Tx
	statements map[string]*sql.Stmt
}

func (tx *transaction) prepare(ctx context.Context, text string) (_ *sql.Stmt, err error) {
	if tx.statements[text] == nil {
		tx.statements[text], err = tx.tx.PrepareContext(ctx, text)
	}
	return tx.statements[text], err
}

func (tx *transaction) exec(ctx context.Context, text string, args []any) (changed int64, err error) {
	statement, err := tx.prepare(ctx, text)
	if err != nil {
		return 0, err
	}
	result, err := statement.ExecContext(ctx, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}
