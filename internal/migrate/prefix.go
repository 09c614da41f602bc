package migrate

import (
	"context"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Prefix gives each value the id that it lacks, joins to it what other columns
// hold of it, and takes the padding off hashes. A run that stops with
// [ErrOtherColumns] or a [Misfit], or fails after it has changed a database,
// returns both what it did and the error.
func Prefix(ctx context.Context, h *host.Host, opts Options) (*Result, error) {
	return change(ctx, h, opts, "prefix", func(p *pipeline) error {
		p.plan = func(_ context.Context, row *table.Row, f *judge.Finding, repaired string) (bool, error) {
			if repaired != "" {
				p.propose(row, f, repaired)
			}
			return false, nil
		}
		return nil
	})
}
