package source

import (
	"context"
	"errors"

	"github.com/saltmill/saltmill/internal/migrate/journal"
	"github.com/saltmill/saltmill/internal/migrate/source/sqltable"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

func (s *Source) openTable(ctx context.Context) error {
	if s.opts.Out != "" {
		return errors.New("--out is for a file: a database is changed in place, with --apply")
	}
	db, err := sqltable.Open(ctx, s.opts.Source)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, func() { _ = db.Close() })
	if s.Table, err = db.Table(ctx, s.opts.Names); err != nil {
		return err
	}
	if err := s.Table.ReadAs(s.opts.Encoding); err != nil {
		return err
	}
	// An audit needs no key, but short queries by one disturb a live table least.
	needsKey := s.opts.NeedsKey || s.opts.Shards > 1
	if needsKey || s.Table.Indexed() {
		if err := s.Table.RequireKey(ctx); err != nil && needsKey {
			return err
		}
	}
	s.Table.Record = s.record
	s.rows, s.Shown, s.Applies = s.Table, db.String(), s.opts.Apply
	s.Title = table.Printable(s.Table.Target().Table)
	return nil
}

func (s *Source) record(changes []journal.Change) (err error) {
	if s.journal == nil {
		if s.journal, err = journal.Append(s.journalPath(), s.Table.Target()); err != nil {
			return err
		}
		s.closers = append(s.closers, func() { _ = s.journal.Close() })
	}
	return s.journal.Record(changes)
}

func (s *Source) journalPath() string {
	if s.opts.Journal != "" {
		return s.opts.Journal
	}
	return journal.DefaultPath(s.Table.Target(), s.opts.Shard, s.opts.Shards)
}

// Journal returns the path of the journal, once a change is recorded in it.
func (s *Source) Journal() string {
	if s.journal == nil {
		return ""
	}
	return s.journalPath()
}
