// Package source opens a user table, in a file or in a database, together with
// the place that its changes go to.
package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/journal"
	"github.com/saltmill/saltmill/internal/migrate/source/csvfile"
	"github.com/saltmill/saltmill/internal/migrate/source/sqltable"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/text/textfile"
)

// Options say what is to be read, and where changes go.
type Options struct {
	// Source is a file or the URL of a database.
	Source string
	table.Names
	// Encoding is a file's code page, and Out is where its result goes.
	Encoding, Out string
	// Apply lets a database be changed, and Journal is where that is recorded.
	Apply   bool
	Journal string
	// Shard, of Shards, names the default journal.
	Shard, Shards uint64
	// NeedsKey refuses a database's table whose rows cannot be told apart.
	NeedsKey bool
}

// A Source is an open file or table, with the place that its changes go to.
type Source struct {
	// Shown is [Options.Source] without its password.
	Shown string
	// Title names the table and its column.
	Title string
	// Applies is unset for a dry run.
	Applies bool
	// Table is nil for a file.
	Table *sqltable.Table

	opts    Options
	rows    table.Source
	closers []func()
	out     *csvfile.Output
	journal *journal.Writer // nil until the first change
}

// Open opens a source, and finds its password column.
func Open(ctx context.Context, opts Options) (*Source, error) {
	s := &Source{opts: opts, Shown: opts.Source}
	open := s.openFile
	if sqltable.IsURL(opts.Source) {
		open = s.openTable
	}
	if err := open(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Source) openFile(ctx context.Context) error {
	switch {
	case s.opts.Apply && s.opts.Out == "":
		return errors.New("--apply is for a database: a file's result goes to --out, which may name the file itself")
	case s.opts.Journal != "":
		return errors.New("--journal is for a database: a file is undone by keeping the original")
	}
	file, err := os.Open(s.opts.Source)
	if err != nil && strings.ContainsAny(s.opts.Source, "@=") {
		// It may be some other kind of connection string, password and all.
		return fmt.Errorf("the source is not a postgres://, mysql:// or sqlite: URL, nor a file: %w", textfile.Cause(err))
	} else if err != nil {
		return s.blame(err)
	}
	// Closing the file is what interrupts a read from a pipe.
	stop := context.AfterFunc(ctx, func() { _ = file.Close() })
	s.closers = append(s.closers, func() { stop(); _ = file.Close() })
	info, err := file.Stat()
	if err != nil {
		return s.blame(err)
	}

	opts := csvfile.Options{Names: s.opts.Names, Encoding: s.opts.Encoding, Size: info.Size()}
	if s.Applies = s.opts.Out != ""; s.Applies {
		if s.out, err = csvfile.Create(s.opts.Out); err != nil {
			return err
		}
		opts.Out = s.out
	}
	rows, err := csvfile.Open(file, opts)
	if err != nil {
		return s.blame(err)
	}
	s.rows, s.Title = rows, fmt.Sprintf("%s, column %s", table.Printable(s.Shown), table.Printable(rows.Column()))
	return nil
}

func (s *Source) openTable(ctx context.Context) error {
	switch {
	case s.opts.Out != "":
		return errors.New("--out is for a file: a database is changed in place, with --apply")
	case s.opts.Encoding != "":
		return errors.New("--encoding is for a file: a database knows its own")
	}
	db, err := sqltable.Open(ctx, s.opts.Source)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, func() { _ = db.Close() })
	if s.Table, err = db.Table(ctx, s.opts.Names); err != nil {
		return err
	}
	// An audit needs no key, but short queries by one disturb a live table least.
	needsKey := s.opts.NeedsKey || s.opts.Shards > 1
	if needsKey || s.Table.Indexed() {
		if err := s.Table.RequireKey(ctx); err != nil && needsKey {
			return err
		}
	}
	target := s.Table.Target()
	s.rows, s.Shown, s.Applies = s.Table, db.String(), s.opts.Apply
	s.Title = fmt.Sprintf("%s, column %s", table.Printable(target.Table), table.Printable(target.Column))
	return nil
}

func (s *Source) blame(err error) error {
	return fmt.Errorf("%s: %w", table.Printable(s.Shown), textfile.Cause(err))
}

// Size returns what [table.Source.Size] does.
func (s *Source) Size(ctx context.Context) (int64, error) { return s.rows.Size(ctx) }

// Next returns up to n rows, or io.EOF.
func (s *Source) Next(ctx context.Context, n int) (*table.Batch, error) {
	batch, err := s.rows.Next(ctx, n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = s.blame(err)
	}
	return batch, err
}

// Save stores a batch's new values, in a database only once they are journalled.
func (s *Source) Save(ctx context.Context, batch *table.Batch) (err error) {
	if !s.Applies {
		return nil
	}
	if s.Table == nil {
		return batch.Save(ctx)
	}
	var changes []journal.Change
	for _, row := range batch.Rows {
		if row.New != "" {
			changes = append(changes, journal.Change{Key: row.Key, Old: row.Value, New: row.New})
		}
	}
	if changes == nil {
		return nil
	}
	if s.journal == nil {
		if s.journal, err = journal.Append(s.journalPath(), s.Table.Target()); err != nil {
			return err
		}
		s.closers = append(s.closers, func() { _ = s.journal.Close() })
	}
	if err := s.journal.Record(changes); err != nil {
		return err
	}
	return batch.Save(ctx)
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

// Commit gives a file's result its name.
func (s *Source) Commit() error {
	if s.out == nil {
		return nil
	}
	s.closeInput() // Windows cannot replace a file that is open
	return s.out.Commit()
}

func (s *Source) closeInput() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}

// Close ends the reading, and removes a result that was not committed.
func (s *Source) Close() {
	if s.closeInput(); s.out != nil {
		s.out.Discard()
	}
}
