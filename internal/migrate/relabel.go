package migrate

import (
	"context"
	"errors"
	"net/url"
	"runtime"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Relabel replaces the id [Options.From] with [Options.To], inside wrapped
// values too. It returns as [Prefix] does.
func Relabel(ctx context.Context, h *host.Host, opts Options) (*Result, error) {
	switch {
	case opts.From == "" || opts.To == "":
		return nil, errors.New("relabel needs --from, the wrong id, and --to, the right one")
	case opts.From == opts.To:
		return nil, errors.New("--from and --to are the same id, so a second run could not tell which rows are done: configure a new id")
	case opts.From == judge.WrapID:
		return nil, errors.New("--from takes the id inside a wrapped value, which audit shows after \"wraps\"")
	}
	return change(ctx, h, opts, "relabel", func(p *pipeline) error {
		format := p.Judge.Config.Format
		r := &relabeller{
			pipeline: p, host: h,
			label: format.Join(opts.From, ""), wrappedLabel: format.Join(judge.WrapID, url.QueryEscape(opts.From)+"$"),
		}
		p.plan, p.hash = r.plan, r.relabel
		p.hashers = 2 * runtime.GOMAXPROCS(0)
		return p.Judge.Require("--to", opts.To)
	})
}

type relabeller struct {
	*pipeline
	host *host.Host
	// label and wrappedLabel are how the values to be changed begin.
	label, wrappedLabel string
}

func (r *relabeller) plan(_ context.Context, row *table.Row, f *judge.Finding, _ string) (mine bool, _ error) {
	f.Issue, f.Candidates = "", ""
	if f.Verdict == judge.Empty || !strings.HasPrefix(row.Value, r.label) && !strings.HasPrefix(row.Value, r.wrappedLabel) {
		return false, nil
	}
	f.Issue, f.Candidates = judge.WrongID, judge.IDList(r.Options.To)
	return true, nil
}

func (r *relabeller) relabel(ctx context.Context, row *table.Row, f *judge.Finding) error {
	join := r.Judge.Columns.Join
	if join != nil {
		if _, whole := join.Apply("", row); !whole {
			f.Issue = judge.Unjoinable
			return nil
		} else if row.Undecoded {
			f.Issue = judge.Undecoded
			return nil
		}
	}
	rewrite := func(value string) string {
		if r.Options.To != r.Judge.PlainID { // whose spaces may be part of the password
			value = judge.TrimPadding(value)
		}
		if join != nil {
			value, _ = join.Apply(value, row)
		}
		return value
	}
	next := *row
	err := judge.Patiently(ctx, func() (err error) {
		next.Value, err = r.host.Relabel(ctx, row.Value, r.Options.From, r.Options.To, rewrite)
		return err
	})
	switch {
	case errors.Is(err, core.ErrLimit):
		f.Issue = judge.OverLimit
		return nil
	case judge.BlamesValue(err):
		f.Issue = judge.Unrelabelable
		return nil
	case err != nil:
		return err
	}
	after, _, err := r.Judge.Assess(ctx, &next)
	if err != nil {
		return err
	}
	// What was a hash, or looks like one, must not become a password.
	if after.Issue != "" || after.Verdict == judge.Plaintext && (!after.Proven || f.Verdict != judge.Plaintext && f.Verdict != judge.Unknown && f.Verdict != judge.Malformed) {
		f.Issue = judge.Unrelabelable
		return nil
	}
	f.Proven, f.Guess, f.UnusedSalt = after.Proven, after.Guess, after.UnusedSalt
	r.propose(row, f, next.Value)
	return nil
}
