package sqltable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/journal"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// readBackRows is how many rows one query reads back.
const readBackRows = 64

// save gives the rows, as they are stored, the new values of those that were
// read from them.
func (t *Table) save(ctx context.Context, read, stored []table.Row) (err error) {
	var changes []journal.Change
	for i := range stored {
		row := &stored[i]
		if row.New, err = t.reading.toStore(t, &read[i], row); err != nil {
			return err
		}
		if row.New != "" {
			changes = append(changes, journal.Change{Key: row.Key, Old: row.Value, New: row.New})
		}
	}
	if changes == nil {
		return nil
	}
	if err := t.safeToChange(); err != nil {
		return err
	}
	if err := t.record(changes...); err != nil {
		return err
	}
	err = t.Swap(ctx, stored)
	for i := range stored {
		read[i].Stale = stored[i].Stale
	}
	return err
}

func (t *Table) record(changes ...journal.Change) error {
	if t.Record == nil {
		return nil
	}
	return t.Record(changes)
}

// safeToChange refuses a table in which reading a row back would come too late.
func (t *Table) safeToChange() error {
	if !t.traits.final || !t.traits.triggered {
		return nil
	}
	return fmt.Errorf("table %q has a trigger that may alter a value, and an engine that cannot roll back, so nothing was changed: "+
		"drop the trigger, or first run: ALTER TABLE %s ENGINE=InnoDB;", t.name, table.Printable(t.query().table))
}

// Swap stores each New in its row if the row still holds Value, and marks it
// Stale if not, in one transaction. Nothing is committed unless every row is
// read back as it was written.
func (t *Table) Swap(ctx context.Context, rows []table.Row) error {
	changing := withNewValues(rows)
	if changing == nil {
		return nil
	}
	if err := t.safeToChange(); err != nil {
		return err
	}
	// Where there is no way back, a trigger that this user cannot see gets one row.
	step := len(changing)
	if t.traits.final {
		step = 1
	}
	changed := 0
	for part := range slices.Chunk(changing, step) {
		err := t.transact(ctx, func(tx *transaction) error {
			for _, row := range part {
				if err := t.update(ctx, tx, row); err != nil {
					return err
				}
			}
			return t.readBack(ctx, tx, part)
		})
		if err != nil && changed > 0 {
			return fmt.Errorf("%w. Its engine cannot roll back, so %d more rows were changed than are counted, and the journal has them", err, changed)
		} else if err != nil {
			return err
		}
		if !part[0].Stale {
			changed++
		}
	}
	return nil
}

// Compare marks as Stale the rows that Swap would, each taken alone.
func (t *Table) Compare(ctx context.Context, rows []table.Row) error {
	return t.transact(ctx, func(tx *transaction) error {
		for _, row := range withNewValues(rows) {
			n, err := t.holding(ctx, tx, oldValue, row)
			if row.Stale = n == 0; err != nil {
				return err
			}
		}
		return nil
	})
}

func withNewValues(rows []table.Row) (changing []*table.Row) {
	for i := range rows {
		if rows[i].New != "" {
			changing = append(changing, &rows[i])
		}
	}
	return changing
}

func (t *Table) update(ctx context.Context, tx *transaction, row *table.Row) error {
	q := t.query()
	set := "UPDATE " + q.table + " SET " + t.dialect.quote(t.value.name) + " = " + t.dialect.assign(q, t.value, row.New)
	where, err := t.rowHolds(q, row, row.Value)
	if err != nil {
		return err
	}
	changed, err := tx.exec(ctx, set+" WHERE "+where, q.args)
	if row.Stale = changed == 0; changed > 1 {
		return errors.New("two rows have the same key: name another with --key")
	}
	return err
}

// readBack makes sure that each update did what the database said it did. It
// comes after them all, as one row's trigger may alter another row.
func (t *Table) readBack(ctx context.Context, tx *transaction, rows []*table.Row) error {
	// Undoing a journal, a row may be changed twice. Its last change counts.
	var changed, stale []*table.Row
	seen := map[string]bool{}
	for _, row := range slices.Backward(rows) {
		if !row.Stale && !seen[row.Key] {
			changed, seen[row.Key] = append(changed, row), true
		}
	}
	for _, row := range rows {
		if !seen[row.Key] {
			stale = append(stale, row)
		}
	}
	if row, err := t.firstOdd(ctx, tx, changed, newValue, true); err != nil {
		return err
	} else if row != nil {
		return t.altered(ctx, tx, row)
	}
	row, err := t.firstOdd(ctx, tx, stale, oldValue, false)
	if row != nil {
		return fmt.Errorf("the row with the key %s was passed over, though it has not changed: a trigger, a rule or row-level security is in the way", ShowKey(row.Key))
	}
	return err
}

// firstOdd returns the first of rows for which holding its value is not as wanted.
func (t *Table) firstOdd(ctx context.Context, tx *transaction, rows []*table.Row, value func(*table.Row) string, want bool) (*table.Row, error) {
	for part := range slices.Chunk(rows, readBackRows) {
		n, err := t.holding(ctx, tx, value, part...)
		if err != nil {
			return nil, err
		}
		if want && n == len(part) || !want && n == 0 {
			continue
		}
		for _, row := range part {
			if n, err := t.holding(ctx, tx, value, row); err != nil {
				return nil, err
			} else if n > 0 != want {
				return row, nil
			}
		}
	}
	return nil, nil
}

// altered explains a row that was not read back. If that is for good, it tells
// the journal what the row holds, or restore would take it for a later change.
func (t *Table) altered(ctx context.Context, tx *transaction, row *table.Row) error {
	problem := fmt.Sprintf("the row with the key %s was not read back as it was written", ShowKey(row.Key))
	if !t.traits.final {
		return errors.New(problem + ", so its batch was rolled back: disable the trigger or rule that alters it, and run this again")
	}
	q := t.query()
	key, _ := decodeKey(row.Key, len(t.key)) // it has found the row
	var now string
	err := tx.scan(ctx, "SELECT coalesce("+t.dialect.readValue(q, t.value)+", '') FROM "+q.table+" WHERE "+q.keyIs(t.key, key), q.args, &now)
	if err == nil {
		err = t.record(journal.Change{Key: row.Key, Old: row.Value, New: now})
	}
	return errors.Join(errors.New(problem+", and the table's engine cannot roll back: drop the trigger that alters it, then run restore"), err)
}

func oldValue(row *table.Row) string { return row.Value }
func newValue(row *table.Row) string { return row.New }

// holding counts those of rows that hold their value.
func (t *Table) holding(ctx context.Context, tx *transaction, value func(*table.Row) string, rows ...*table.Row) (n int, err error) {
	q, conditions := t.query(), make([]string, len(rows))
	for i, row := range rows {
		if conditions[i], err = t.rowHolds(q, row, value(row)); err != nil {
			return 0, err
		}
	}
	err = tx.scan(ctx, "SELECT count(*) FROM "+q.table+" WHERE "+strings.Join(conditions, " OR "), q.args, &n)
	return n, err
}

// rowHolds is the condition that finds a row by its key, if it holds value and
// its joined fields are as they were read.
func (t *Table) rowHolds(q *query, row *table.Row, value string) (string, error) {
	key, err := decodeKey(row.Key, len(t.key))
	if err != nil {
		return "", err
	}
	condition := q.keyIs(t.key, key) + " AND " + t.dialect.holds(q, t.value, value)
	for i, field := range row.Fields[:min(t.joined, len(row.Fields))] {
		condition += " AND " + t.dialect.holds(q, t.carried[i], field)
	}
	return condition, nil
}
