package migrate

import (
	"context"

	"github.com/saltmill/saltmill/internal/migrate/source"
)

// An input is an open source, with what a run knows of it.
type input struct {
	*source.Source
	opts Options
	fit  fit
}

func openInput(ctx context.Context, opts Options, changes bool) (*input, error) {
	s, err := source.Open(ctx, source.Options{
		Source: opts.Source, Names: opts.Names, Encoding: opts.Encoding, Out: opts.Out, Apply: opts.Apply, Journal: opts.Journal,
		Shard: opts.Shard.Index, Shards: opts.Shard.Count, NeedsKey: changes,
	})
	if err != nil {
		return nil, err
	}
	in := &input{Source: s, opts: opts}
	if s.Table != nil {
		in.fit.width = s.Table.Width()
	}
	if !opts.Shard.whole() {
		s.Title += ", shard " + opts.Shard.String()
	}
	return in, nil
}
