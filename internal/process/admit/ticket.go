package admit

import (
	"cmp"
	"container/list"
	"context"
	"fmt"
	"time"

	"github.com/saltmill/saltmill/core"
)

// A Need is what one call will take.
type Need struct {
	// Lanes is how many such calls share a core. Zero means the gate's.
	Lanes  int
	Memory int64
	// Time is how long it is expected to run, or zero if nobody knows.
	Time time.Duration
	// Dear is set if it may take much longer than an ordinary log-in.
	Dear bool
}

// A Ticket is one call's place at a gate.
type Ticket struct {
	gate    *Gate
	urgent  bool
	entered time.Time

	need    Need
	share   int64 // of a core
	arrival uint64
	line    *line
	place   *list.Element // in the line's waiting or, once it has begun, running
	began   time.Time
	verdict chan error // of a call that waits: nil to run, or a refusal
}

// work is in core-seconds.
func (t *Ticket) work() float64 { return t.need.Time.Seconds() * float64(t.share) / wholeCore }

// Wait returns nil when the call may run. One that cannot start within the
// gate's limit or before ctx's deadline is [core.ErrOverloaded], at once if that
// can be foreseen.
func (t *Ticket) Wait(ctx context.Context, need Need) error {
	limit, waits, err := t.join(ctx, need)
	if !waits {
		return err
	}
	var expired <-chan time.Time
	if limit > 0 {
		expired = time.After(limit - time.Since(t.entered))
	}
	select {
	case err = <-t.verdict:
		return err
	case <-expired:
		err = tooLate(limit)
	case <-ctx.Done():
		err = ctx.Err()
	}
	pool := t.gate.pool
	pool.mu.Lock()
	defer pool.mu.Unlock()
	if t.waiting() {
		t.dequeue()
		pool.advance()
	}
	return err
}

func tooLate(limit time.Duration) error {
	return fmt.Errorf("%w: the call cannot start within %s: try again, or raise limits.wait", core.ErrOverloaded, limit)
}

var errDeadline = fmt.Errorf("%w: the call cannot start before its caller's deadline: try again", core.ErrOverloaded)

// join admits the call, refuses it, or leaves it waiting for at most limit.
func (t *Ticket) join(ctx context.Context, need Need) (limit time.Duration, waits bool, _ error) {
	g, pool := t.gate, t.gate.pool
	pool.mu.Lock()
	defer pool.mu.Unlock()
	if err := cmp.Or(within(need.Memory, g.limits.Memory, "memory"), within(need.Memory, pool.total, "total_memory")); err != nil {
		return 0, false, err
	}
	t.enqueue(need)
	if pool.advance(); !t.waiting() || t.urgent {
		return 0, t.waiting(), nil
	}
	if err := t.refusal(ctx); err != nil {
		t.dequeue()
		pool.advance()
		return 0, false, err
	}
	return g.limits.Wait, true, nil
}

func within(memory, limit int64, key string) error {
	if memory <= limit {
		return nil
	}
	return fmt.Errorf("%w: the hash takes %d KiB of memory and %d KiB are allowed; limits.%s raises that", core.ErrLimit, memory>>10, limit>>10, key)
}

// refusal returns why t, which has just joined its line, may not wait there.
func (t *Ticket) refusal(ctx context.Context) error {
	g := t.gate
	deadline, hasDeadline := ctx.Deadline()
	if g.limits.Wait > 0 || hasDeadline {
		switch wait := g.expectedWait(t); {
		case g.limits.Wait > 0 && wait > g.limits.Wait:
			return tooLate(g.limits.Wait)
		case hasDeadline && wait > time.Until(deadline):
			return errDeadline
		}
	}
	if g.ordinary.waiting.Len()+g.dear.waiting.Len() <= g.limits.Queue {
		return nil
	}
	// Dear calls may not keep an ordinary one out of the queue either.
	if last := g.dear.waiting.Back(); last != nil && t.line == &g.ordinary {
		ousted := last.Value.(*Ticket)
		ousted.dequeue()
		ousted.verdict <- g.full()
		g.pool.advance()
		return nil
	}
	return g.full()
}

// Leave gives up the ticket, admitted or not. Call it exactly once.
func (t *Ticket) Leave() {
	pool := t.gate.pool
	pool.mu.Lock()
	defer pool.mu.Unlock()
	t.gate.tickets--
	if !t.began.IsZero() {
		t.line.running.Remove(t.place)
		t.line.share -= t.share
		t.line.memory -= t.need.Memory
		pool.advance()
	}
}

// The methods below need the pool's lock.

func (t *Ticket) waiting() bool { return t.place != nil && t.began.IsZero() }

func (t *Ticket) enqueue(need Need) {
	g := t.gate
	t.need, t.share, t.verdict = need, wholeCore/int64(cmp.Or(need.Lanes, g.limits.Lanes)), make(chan error, 1)
	if t.line = &g.dear; !need.Dear || t.urgent {
		t.line, g.lastOrdinary = &g.ordinary, time.Now()
	}
	if t.urgent {
		t.place = t.line.waiting.PushFront(t)
	} else {
		g.pool.arrivals++
		t.arrival, t.place = g.pool.arrivals, t.line.waiting.PushBack(t)
	}
	t.line.backlog += t.work()
	g.pool.busy[t.line] = struct{}{}
}

func (t *Ticket) dequeue() {
	t.line.waiting.Remove(t.place)
	t.place = nil
	if t.line.backlog -= t.work(); t.line.waiting.Len() == 0 {
		t.line.backlog = 0 // and with it what rounding left
		delete(t.gate.pool.busy, t.line)
	}
}

func (t *Ticket) admit() {
	t.dequeue()
	t.place, t.began = t.line.running.PushBack(t), time.Now()
	t.line.share += t.share
	t.line.memory += t.need.Memory
	t.verdict <- nil
}

// insists reports whether later calls must leave t the room that it waits for,
// so that small ones cannot starve it. A dear call does only while none runs.
func (t *Ticket) insists() bool { return t.line != &t.gate.dear || t.line.running.Len() == 0 }
