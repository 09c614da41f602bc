package migrate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/csvfile"
	"github.com/saltmill/saltmill/internal/migrate/journal"
	"github.com/saltmill/saltmill/internal/migrate/sqltable"
	"github.com/saltmill/saltmill/internal/migrate/table"
	"github.com/saltmill/saltmill/internal/text/textfile"
)

// A source is an open file or table, with the place that its changes go to.
type source struct {
	opts  Options
	rows  table.Source
	shown string // opts.Source without its password
	title string
	// applies is unset for a dry run.
	applies bool
	fit     fit
	closers []func()

	out *csvfile.Output

	table   *sqltable.Table
	journal *journal.Writer // nil until the first change
}

func openSource(ctx context.Context, opts Options, changes bool) (*source, error) {
	s := &source{opts: opts, shown: opts.Source}
	open := s.openFile
	if sqltable.IsURL(opts.Source) {
		open = s.openTable
	}
	if err := open(ctx, changes); err != nil {
		s.close()
		return nil, err
	}
	if !opts.Shard.whole() {
		s.title += ", shard " + opts.Shard.String()
	}
	return s, nil
}

func (s *source) openFile(ctx context.Context, _ bool) error {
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
	if s.applies = s.opts.Out != ""; s.applies {
		if s.out, err = csvfile.Create(s.opts.Out); err != nil {
			return err
		}
		opts.Out = s.out
	}
	rows, err := csvfile.Open(file, opts)
	if err != nil {
		return s.blame(err)
	}
	s.rows, s.title = rows, fmt.Sprintf("%s, column %s", printable(s.shown), printable(rows.Column()))
	return nil
}

func (s *source) openTable(ctx context.Context, needsKey bool) error {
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
	if s.table, err = db.Table(ctx, s.opts.Names); err != nil {
		return err
	}
	// An audit needs no key, but short queries by one disturb a live table least.
	needsKey = needsKey || !s.opts.Shard.whole()
	if needsKey || s.table.Indexed() {
		if err := s.table.RequireKey(ctx); err != nil && needsKey {
			return err
		}
	}
	target := s.table.Target()
	s.rows, s.shown, s.applies, s.fit.width = s.table, db.String(), s.opts.Apply, s.table.Width()
	s.title = fmt.Sprintf("%s, column %s", printable(target.Table), printable(target.Column))
	return nil
}

func (s *source) blame(err error) error {
	return fmt.Errorf("%s: %w", printable(s.shown), textfile.Cause(err))
}

func (s *source) next(ctx context.Context, n int) (*table.Batch, error) {
	batch, err := s.rows.Next(ctx, n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = s.blame(err)
	}
	return batch, err
}

// save stores a batch's new values, in a database only once they are journalled.
func (s *source) save(ctx context.Context, batch *table.Batch) (err error) {
	if !s.applies {
		return nil
	}
	if s.table == nil {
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
		if s.journal, err = journal.Append(s.journalPath(), s.table.Target()); err != nil {
			return err
		}
		s.closers = append(s.closers, func() { _ = s.journal.Close() })
	}
	if err := s.journal.Record(changes); err != nil {
		return err
	}
	return batch.Save(ctx)
}

func (s *source) journalPath() string {
	if s.opts.Journal != "" {
		return s.opts.Journal
	}
	return journal.DefaultPath(s.table.Target(), s.opts.Shard.Index, s.opts.Shard.Count)
}

func (s *source) journalInUse() string {
	if s.journal == nil {
		return ""
	}
	return s.journalPath()
}

// commit gives a file's result its name.
func (s *source) commit() error {
	if s.out == nil {
		return nil
	}
	s.closeInput() // Windows cannot replace a file that is open
	return s.out.Commit()
}

func (s *source) closeInput() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}

func (s *source) close() {
	if s.closeInput(); s.out != nil {
		s.out.Discard()
	}
}
