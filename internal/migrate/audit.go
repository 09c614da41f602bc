package migrate

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/source/sqltable"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A Report is how a table's passwords are stored.
type Report struct {
	Rows   int64   `json:"rows"`
	Groups []Group `json:"groups"`
	// TOML configures the well-known formats that were found and are missing.
	TOML string `json:"toml,omitempty"`
	// UnusedIDs are the configured ids that no row needs. A shard cannot tell.
	UnusedIDs []string `json:"unused_ids,omitempty"`

	advice advice
}

// Audit judges every row, and changes nothing.
func Audit(ctx context.Context, h *host.Host, opts Options) (*Report, error) {
	p, err := newPipeline(ctx, h, opts, "audit")
	if err != nil {
		return nil, err
	}
	defer p.source.Close()
	var all tally
	if err := p.run(ctx, func(_ *table.Row, f *Finding) error { all.add(f, p.judge); return nil }); err != nil {
		return nil, err
	}
	r := &Report{Rows: all.rows, Groups: all.groups(), advice: advice{judge: p.judge, source: p.source}}
	r.TOML = missingTOML(r.Groups)
	if opts.Shard.whole() && r.Rows > 0 {
		r.UnusedIDs = slices.DeleteFunc(slices.Clone(p.judge.ids), func(id string) bool {
			return id == p.judge.cfg.IDForEncode || id == p.judge.cfg.DefaultForMatches || slices.ContainsFunc(r.Groups, func(g Group) bool {
				return g.ID == id || g.WrappedID == id || slices.Contains(g.Candidates.ids(), id)
			})
		})
	}
	return r, nil
}

// List writes a line for each row with the verdict: its key, or in a file its
// line number, and its issue if it has one.
func List(ctx context.Context, h *host.Host, opts Options, verdict Verdict, w io.Writer) error {
	if !slices.Contains(Verdicts(), verdict) {
		return fmt.Errorf("--list takes a verdict, one of %s", Verdicts())
	}
	opts.Progress = nil // it would be drawn over the list
	p, err := newPipeline(ctx, h, opts, "list")
	if err != nil {
		return err
	}
	defer p.source.Close()
	out := bufio.NewWriter(w)
	if err := p.run(ctx, func(row *table.Row, f *Finding) error {
		if f.Verdict != verdict {
			return nil
		}
		place := strconv.Itoa(row.Line)
		if row.Key != "" {
			place = sqltable.ShowKey(row.Key)
		}
		_, err := fmt.Fprintln(out, strings.TrimSuffix(place+"\t"+string(f.Issue), "\t"))
		return err
	}); err != nil {
		return err
	}
	return out.Flush()
}
