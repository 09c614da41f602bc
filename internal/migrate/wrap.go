package migrate

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// Wrap strengthens the weak hashes and encodes the plain text. It returns as
// [Prefix] does.
func Wrap(ctx context.Context, h *host.Host, opts Options) (*Result, error) {
	return change(ctx, h, opts, "wrap", func(p *pipeline) (err error) {
		w := &wrapper{host: h, source: p.source, trials: map[shape]*trial{}}
		p.plan, p.hash = w.plan, w.wrap
		p.hashers, err = hashers(ctx, h)
		if p.source.Applies {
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

func (w *wrapper) plan(row *table.Row, f *Finding, _ string) (hash bool) {
	// Any other issue is a doubt that default_for_matches reads the value
	// rightly, and the old value would be gone.
	sound := f.Issue == "" || f.Issue == needsPrefix && string(f.Candidates) == f.ID
	if f.Verdict != Weak && f.Verdict != Plaintext || !sound {
		return false
	}
	f.Issue, f.Candidates = "", ""
	switch fit := &w.source.fit; {
	case row.Undecoded:
		f.Issue = undecoded
	case fit.width.Pads && f.Verdict == Plaintext && !fit.admits(trimPadding(row.Value)):
		f.Issue = tooWide // the padding would become part of the password
	}
	return f.Issue == ""
}

type wrapper struct {
	host   *host.Host
	source *input

	mu     sync.Mutex
	trials map[shape]*trial
}

// Values of one shape wrap to the same length, or fail for the same reason.
type shape struct {
	Finding
	length int
}

// A trial is what came of the first value of a shape. It spares a dry run, and
// a run against a narrow column, the hashing of all the others.
type trial struct {
	once    sync.Once
	wrapped string
	issue   issue
	err     error
}

func (w *wrapper) wrap(ctx context.Context, row *table.Row, f *Finding) (err error) {
	t := w.trial(shape{*f, len(row.Value)})
	first := false
	if t != nil {
		t.once.Do(func() {
			first = true
			t.wrapped, t.issue, t.err = w.attempt(ctx, row.Value)
		})
	}
	switch {
	case t != nil && (first || !w.source.Applies || t.issue == tooWide):
		// Outside the first row, a dry run's new value is counted and never stored.
		row.New, f.Issue, err = t.wrapped, t.issue, t.err
	case w.source.Applies:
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
		s.Finding = s.detached()
		w.trials[s] = &trial{}
	}
	return w.trials[s]
}

func (w *wrapper) attempt(ctx context.Context, value string) (wrapped string, _ issue, err error) {
	err = patiently(ctx, func() (err error) { wrapped, err = w.host.Wrap(ctx, value); return err })
	switch {
	case errors.Is(err, core.ErrInvalidPassword), errors.Is(err, core.ErrLimit):
		return "", unencodable, nil
	case blamesValue(err):
		return "", unwrappable, nil
	case err != nil:
		return "", "", err
	case !w.source.fit.admits(wrapped):
		return "", tooWide, nil
	}
	return wrapped, "", nil
}
