// Package migrate audits and repairs the stored passwords of a whole user
// table, in a CSV file or in a live database.
//
// Rows stream through in batches (pipeline.go). Each gets a [Finding], which
// holds nothing of its value (verdict.go), and perhaps a new value (identify.go,
// wrap.go). Findings are counted (tally.go) and become a report (report.go)
// that ends in advice (advice.go).
package migrate

import (
	"context"
	"fmt"
	"io"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Options are the arguments of the migrate commands.
type Options struct {
	// Source is a CSV file or the URL of a database.
	Source string
	table.Names
	Shard Shard
	// Assume holds the ids that settle ambiguous values.
	Assume []string

	// Encoding is a file's code page, and Out is where its result goes.
	Encoding, Out string
	// Apply lets a database be changed, and Journal is where that is recorded.
	Apply   bool
	Journal string

	// Progress is a terminal to draw a progress bar on, or nil.
	Progress io.Writer
	// Config is the --config that suggested commands are to repeat.
	Config string
}

// A Result is what prefix or wrap did, or would do.
type Result struct {
	// Applied is unset for a dry run.
	Applied bool  `json:"applied"`
	Rows    int64 `json:"rows"`
	// Changed and Left count the rows that were changed, and those that needed
	// a change and did not get it.
	Changed int64 `json:"changed"`
	Left    int64 `json:"left"`
	// ChangedGroups describes rows as they were before.
	ChangedGroups []Group `json:"changed_groups"`
	LeftGroups    []Group `json:"left_groups"`
	Out           string  `json:"out,omitempty"`
	Journal       string  `json:"journal,omitempty"`

	verb   string
	failed bool
	advice advice
}

// Prefix gives each value the id that it lacks, and takes the padding off
// hashes. A run that fails after it has changed a database returns both what it
// did and the error.
func Prefix(ctx context.Context, h *host.Host, opts Options) (*Result, error) {
	return change(ctx, h, opts, "prefix", func(p *pipeline) error {
		p.plan = func(row *table.Row, f *Finding, repaired string) bool {
			switch {
			case repaired == "":
			case p.source.fit.admits(repaired):
				row.New = repaired
			default:
				f.Issue = tooWide
			}
			return false
		}
		return nil
	})
}

// change runs a verb, which sets up the pipeline to give rows their new values.
func change(ctx context.Context, h *host.Host, opts Options, verb string, setUp func(*pipeline) error) (*Result, error) {
	p, err := newPipeline(ctx, h, opts, verb)
	if err != nil {
		return nil, err
	}
	defer p.source.Close()
	if err := setUp(p); err != nil {
		return nil, err
	}

	var changed, left tally
	r := &Result{Applied: p.source.Applies, Out: opts.Out, verb: verb}
	err = p.run(ctx, func(row *table.Row, f *Finding) error {
		r.Rows++
		if row.Stale {
			f.Issue = stale
		}
		switch {
		case row.New != "" && !row.Stale:
			changed.add(f, p.judge)
		case f.Issue != "" && (verb == "prefix" || f.Verdict != Current && f.Verdict != Outdated):
			left.add(f, p.judge)
		}
		return nil
	})
	if err == nil {
		err = p.source.Commit()
	}
	r.Journal, r.failed = p.source.Journal(), err != nil
	if err != nil && r.Journal == "" {
		return nil, err
	}
	r.Changed, r.ChangedGroups = changed.rows, changed.groups()
	r.Left, r.LeftGroups = left.rows, left.groups()
	r.advice = advice{judge: p.judge, source: p.source}
	if problem, statement := p.source.unfit(); problem != "" && r.Applied && err == nil {
		err = fmt.Errorf("%s. Change its type, then run this again: %s", problem, statement)
	}
	return r, err
}
