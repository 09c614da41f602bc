package migrate

import (
	"context"
	"errors"
	"fmt"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A Result is what prefix, relabel or wrap did, or would do.
type Result struct {
	// Applied is unset for a dry run.
	Applied bool  `json:"applied"`
	Rows    int64 `json:"rows"`
	// Changed and Left count the rows that were changed, and those that needed
	// a change and did not get it.
	Changed int64 `json:"changed"`
	Left    int64 `json:"left"`
	// ChangedGroups describes rows as they were before.
	ChangedGroups []judge.Group `json:"changed_groups"`
	LeftGroups    []judge.Group `json:"left_groups"`
	// Shapes describes the values that prefix labelled as plain text.
	Shapes  judge.Shapes  `json:"plaintext_shapes,omitempty"`
	Doubts  []table.Doubt `json:"doubts,omitempty"`
	Out     string        `json:"out,omitempty"`
	Journal string        `json:"journal,omitempty"`

	Run `json:"-"`
	// Failed is set if the run ended before the table did.
	Failed bool `json:"-"`
	// Misfit is nil if every new value fitted the column.
	Misfit *Misfit `json:"-"`
}

// ErrOtherColumns is how prefix stops at hashes that it would have to guess at.
var ErrOtherColumns = errors.New("some hashes do not name their algorithm, and other columns seem to hold their salt or format")

// change runs a verb, which sets up the pipeline to give rows their new values.
func change(ctx context.Context, h *host.Host, opts Options, verb string, setUp func(*pipeline) error) (*Result, error) {
	p, err := newPipeline(ctx, h, opts, verb)
	if err != nil {
		return nil, err
	}
	defer p.Source.Close()
	for _, id := range p.Judge.IDs {
		if err := p.Judge.Disproven[id]; err != nil {
			return nil, fmt.Errorf("no row is changed while an id fails its proof: %w", err)
		}
	}
	if err := setUp(p); err != nil {
		return nil, err
	}

	var changed, left judge.Tally
	anyReadable := false
	r := &Result{Applied: p.Source.Applies, Run: p.Run}
	err = p.run(ctx, func(row *table.Row, f *judge.Finding) error {
		r.Rows++
		if row.Stale {
			f.Issue = judge.Stale
		}
		anyReadable = anyReadable || row.New != "" || f.Prefixed && f.Issue == "" && f.Verdict != judge.Empty
		switch {
		case row.New != "" && !row.Stale:
			if p.Judge.TakesAsPlain(f) {
				r.Shapes.Add(row.Value)
			}
			changed.Add(f, p.Judge)
		case f.Issue != "" && f.Issue != judge.NotPassword:
			left.Add(f, p.Judge)
		}
		return nil
	})
	r.Changed, r.ChangedGroups = changed.Rows, changed.Groups()
	r.Left, r.LeftGroups = left.Rows, left.Groups()
	stop := r.stop(anyReadable)
	if stop != nil && p.Source.Table == nil && (changed.Rows == 0 || p.Source.Converts()) {
		// A result would invite the next step, and a converted one has lost the salts.
		r.Applied = false
	} else if err == nil {
		r.Out, err = opts.Out, p.Source.Commit()
	}
	r.Journal, r.Failed = p.Source.Journal(), err != nil
	if r.Failed && r.Journal == "" {
		return nil, err
	}
	if r.Failed {
		return r, err
	}
	r.Doubts = p.Source.Doubts()
	if r.Misfit = p.fit.misfit(p.Source.Table); r.Misfit != nil && r.Applied {
		return r, r.Misfit
	}
	return r, stop
}

// stop returns [ErrOtherColumns] if a script must not go on to its next step: a
// guess was withheld, nothing in the table can be read, or a result would lack
// the columns. A few strays among sound rows are only reported.
func (r *Result) stop(anyReadable bool) error {
	for _, g := range r.LeftGroups {
		if (g.Issue == judge.OtherColumns || g.Issue == judge.NeedsJoin) &&
			(r.Source.Converts() || r.Verb == "prefix" && (g.Candidates != "" || !anyReadable)) {
			return ErrOtherColumns
		}
	}
	return nil
}

// propose gives a row its new value, unless something stands in the way.
func (p *pipeline) propose(row *table.Row, f *judge.Finding, value string) {
	switch {
	case !f.Proven && p.Options.RequireProof:
		f.Issue = judge.Unproven
	case !p.fit.admits(value):
		f.Issue = judge.TooWide
	default:
		row.New = value
	}
}
