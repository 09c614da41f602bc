package migrate

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Wrap strengthens the weak hashes and encodes the plain text. It returns as
// [Prefix] does.
func Wrap(ctx context.Context, h *host.Host, opts Options) (*Result, error) {
	return change(ctx, h, opts, "wrap", func(p *pipeline) (err error) {
		w := &wrapper{host: h, pipeline: p, trials: map[shape]*trial{}, answers: map[risk]bool{}}
		p.plan, p.hash = w.plan, w.wrap
		p.hashers, err = hashers(ctx, h)
		if p.Source.Applies {
			p.batchRows = slowBatchRows
		}
		return err
	})
}

// hashers makes sure that the id for encode is worth wrapping in, and returns
// how many calls keep it busy: one for each slot, and one waiting behind it.
func hashers(ctx context.Context, h *host.Host) (int, error) {
	cfg := h.Config()
	sample, err := h.Encode(ctx, []byte(rand.Text()))
	if err != nil {
		return 0, err
	}
	in, err := h.Inspect(ctx, sample)
	if err != nil {
		return 0, err
	}
	if in.Strength == core.Weak || in.Strength == core.Plaintext {
		return 0, fmt.Errorf("id_for_encode, %q, is itself %s, so wrapping would strengthen nothing: name a slow hash there, at a cost such as saltmill tune finds",
			cfg.IDForEncode, in.Strength)
	}
	slots := 1
	for _, e := range h.Status().Encoders {
		if e.ID == cfg.IDForEncode {
			slots = max(1, e.Slots)
		}
	}
	return slots + min(slots, cfg.Limits.Queue), nil
}

type wrapper struct {
	*pipeline
	host *host.Host

	mu     sync.Mutex
	trials map[shape]*trial

	asking  sync.Mutex
	answers map[risk]bool
}

// A risk is what the operator is asked about, once.
type risk struct {
	id                string
	plain, unusedSalt bool
}

func (w *wrapper) plan(ctx context.Context, row *table.Row, f *judge.Finding, _ string) (hash bool, _ error) {
	// Any other issue is a doubt that default_for_matches reads the value
	// rightly, and the old value would be gone.
	sound := f.Issue == "" || f.Issue == judge.NeedsPrefix && string(f.Candidates) == f.ID
	if f.Works() {
		f.Issue = "" // nothing that wrap was to change
	}
	if f.Verdict != judge.Weak && f.Verdict != judge.Plaintext || !sound {
		return false, nil
	}
	f.Issue, f.Candidates = "", ""
	switch {
	case row.Undecoded && strings.ContainsFunc(row.Value, func(r rune) bool { return r > unicode.MaxASCII }):
		f.Issue = judge.Undecoded
	case w.fit.width.Pads && f.Verdict == judge.Plaintext && !w.fit.admits(judge.TrimPadding(row.Value)):
		f.Issue = judge.TooWide // the padding would become part of the password
	case !f.Proven && w.Options.RequireProof:
		f.Issue = judge.Unproven
	case !f.Proven || f.UnusedSalt:
		if agreed, err := w.confirm(ctx, f); err != nil {
			return false, err
		} else if !agreed {
			f.Issue = judge.Unproven
		}
	}
	return f.Issue == "", nil
}

// confirm holds back the rows of a risk until the operator has heard of it.
func (w *wrapper) confirm(ctx context.Context, f *judge.Finding) (agreed bool, err error) {
	if w.Options.Confirm == nil || !w.Source.Applies {
		return true, nil
	}
	w.asking.Lock()
	defer w.asking.Unlock()
	r := risk{f.ID, f.Verdict == judge.Plaintext, f.UnusedSalt}
	agreed, asked := w.answers[r]
	if !asked {
		defer w.bar.hide()()
		agreed, err = w.Options.Confirm(ctx, &w.Run, *f)
		r.id = strings.Clone(r.id)
		w.answers[r] = agreed
	}
	return agreed, err
}

// Values of one shape wrap to the same length, or fail for the same reason.
type shape struct {
	judge.Finding
	length int
}

// A trial is what came of the first value of a shape. It spares a dry run, and
// a run against a narrow column, the hashing of all the others.
type trial struct {
	once    sync.Once
	wrapped string
	issue   judge.Issue
	err     error
}

func (w *wrapper) wrap(ctx context.Context, row *table.Row, f *judge.Finding) (err error) {
	t := w.trial(shape{*f, len(row.Value)})
	first := false
	if t != nil {
		t.once.Do(func() {
			first = true
			t.wrapped, t.issue, t.err = w.attempt(ctx, row.Value)
		})
	}
	switch {
	case t != nil && (first || !w.Source.Applies || t.issue == judge.TooWide):
		// Outside the first row, a dry run's new value is counted and never stored.
		row.New, f.Issue, err = t.wrapped, t.issue, t.err
	case w.Source.Applies:
		row.New, f.Issue, err = w.attempt(ctx, row.Value)
	default:
		row.New = row.Value
	}
	return err
}

// trial returns nil once there are too many shapes to remember.
func (w *wrapper) trial(s shape) *trial {
	const mostShapes = 256
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.trials[s] == nil && len(w.trials) < mostShapes {
		s.Finding = s.Detached()
		w.trials[s] = &trial{}
	}
	return w.trials[s]
}

func (w *wrapper) attempt(ctx context.Context, value string) (wrapped string, _ judge.Issue, err error) {
	err = judge.Patiently(ctx, func() (err error) { wrapped, err = w.host.Wrap(ctx, value); return err })
	switch {
	case errors.Is(err, core.ErrInvalidPassword), errors.Is(err, core.ErrLimit):
		return "", judge.Unencodable, nil
	case judge.BlamesValue(err):
		return "", judge.Unwrappable, nil
	case err != nil:
		return "", "", err
	case !w.fit.admits(wrapped):
		return "", judge.TooWide, nil
	}
	return wrapped, "", nil
}
