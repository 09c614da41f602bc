package host

import (
	"context"
	"errors"
	"math/bits"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/process/admit"
)

// longPassword is the length from which a password may add to a hash's work.
const longPassword = 64

// admit returns when the request may run.
func (r *request[T]) admit(ctx context.Context, m *member) (*admit.Ticket, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	gate := m.parsing
	if r.password != nil {
		gate = m.hashing
	}
	// An overload is when an operator most needs a reload to go through.
	ticket, err := gate.Enter(isSelfTest(ctx))
	if err != nil {
		return nil, err
	}
	need, err := r.need(ctx, m)
	if err == nil {
		err = ticket.Wait(ctx, need)
	}
	if err != nil {
		ticket.Leave()
		return nil, err
	}
	return ticket, nil
}

// need returns what the request will take, which needs a running plugin.
func (r *request[T]) need(ctx context.Context, m *member) (admit.Need, error) {
	p, err := m.supervisor.Process(ctx)
	if err != nil || r.password == nil {
		return admit.Need{}, err
	}
	d := p.Profile.Writes
	if r.describe != nil && (p.Profile.MemoryHard || !m.describesNothing.Load()) {
		switch stored, err := r.describe(unobserved(ctx), m.describer()); {
		case err == nil:
			d = stored
		case errors.Is(err, core.ErrUnsupported):
			if r.method == "matches" {
				m.describesNothing.Store(true)
			}
		case p.Profile.MemoryHard || errors.Is(err, errHung):
			return admit.Need{}, err
		}
	}

	r.kind = kindOf(d)
	r.kind.length = bits.Len(uint(len(r.password) / longPassword))
	known := m.costs.of(r.kind)
	need := admit.Need{Lanes: d.Lanes, Time: known.usual, Dear: r.kind != kindOf(p.Profile.Writes) && m.isDear(known)}
	// A cheap kind would otherwise stay untimed for as long as a flood lasts.
	if need.Dear && known.best == 0 && m.runsOnlyOurCode() {
		need.Dear = !m.costs.firstTry(r.kind)
	}
	if p.Profile.MemoryHard {
		need.Memory, r.memory = d.Memory, d.Memory
	}
	// Only the process knows its kernels, so a reader here cannot say.
	if m.reader != nil && r.describe != nil && p.Profile.Lanes <= 1 && !m.describesNothing.Load() {
		if need.Lanes = known.lanes; need.Lanes == 0 {
			if d, err := r.describe(unobserved(ctx), remote{m}); err == nil {
				need.Lanes = max(1, d.Lanes)
				m.costs.update(r.kind, func(c *cost) { c.lanes = need.Lanes })
			}
		}
	}
	return need, nil
}

type unobservedKey struct{}

// unobserved marks the calls that the host makes of its own accord.
func unobserved(ctx context.Context) context.Context {
	return context.WithValue(ctx, unobservedKey{}, true)
}

func isObserved(ctx context.Context) bool {
	return ctx.Value(unobservedKey{}) == nil && !isSelfTest(ctx)
}
