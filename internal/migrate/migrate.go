// Package migrate holds the verbs that audit and repair the stored passwords of
// a whole user table, in a file or in a live database.
//
// Rows stream from package source in batches (pipeline.go). Package judge gives
// each a finding, and a verb perhaps a new value. A verb returns counts, which
// package report puts into words and turns into advice.
package migrate

import (
	"context"
	"io"

	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Options are the arguments of the migrate commands.
type Options struct {
	// Source is a file or the URL of a database.
	Source string
	table.Names
	Shard Shard
	// Assume holds the ids that settle ambiguous values.
	Assume []string
	// From is the id that relabel replaces with To.
	From, To string
	// Join is the template that builds a value from several columns, or empty.
	Join string
	// RequireProof leaves the rows whose format is a guess.
	RequireProof bool

	// Encoding is that of the source's text, and Out is where a file's result goes.
	Encoding, Out string
	// Apply lets a database be changed, and Journal is where that is recorded.
	Apply   bool
	Journal string

	// Confirm, if set, is asked before wrap changes the first of the rows that
	// are doubtful in one way. If it says no, they are left.
	Confirm func(context.Context, *Run, judge.Finding) (bool, error)
	// Progress is a terminal to draw a progress bar on, or nil.
	Progress io.Writer
	// Config is the --config that suggested commands are to repeat.
	Config string
}

// A Run is the circumstances of a verb, which a report needs beside its counts.
type Run struct {
	Verb    string
	Options Options
	Source  *source.Source
	// Judge is nil for the verbs that judge no row.
	Judge *judge.Judge
}

func open(ctx context.Context, opts Options, needsKey bool) (*source.Source, error) {
	return source.Open(ctx, source.Options{
		Source: opts.Source, Names: opts.Names, Encoding: opts.Encoding, Out: opts.Out, Apply: opts.Apply, Journal: opts.Journal,
		Shard: opts.Shard.Index, Shards: opts.Shard.Count, NeedsKey: needsKey,
	})
}
