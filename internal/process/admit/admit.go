// Package admit decides when a call may run: within a number of slots and an
// amount of memory, in order of arrival, with a bounded number waiting.
package admit

import (
	"container/list"
	"context"
	"fmt"
	"sync"

	"github.com/saltmill/saltmill/core"
)

// Limits bound a [Gate].
type Limits struct {
	Slots  int   // calls running
	Memory int64 // bytes that they hold together
	Queue  int   // calls waiting
}

// A Gate admits calls. It is safe for concurrent use once it has limits.
type Gate struct {
	mu      sync.Mutex
	limits  Limits
	tickets int // every call between Enter and Leave
	running int
	memory  int64
	waiting list.List // of *Ticket
}

// A Ticket is one call's place at a gate.
type Ticket struct {
	gate     *Gate
	urgent   bool
	memory   int64
	admitted bool
	turn     chan struct{}
}

// SetLimits applies limits to the calls that are not running yet.
func (g *Gate) SetLimits(limits Limits) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.limits = limits
	g.advance()
}

// Load returns how many calls may run, how many do, and how many are yet to.
func (g *Gate) Load() (slots, running, queued int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.limits.Slots, g.running, g.tickets - g.running
}

// Enter takes a place, or fails with [core.ErrOverloaded]. It is apart from
// Wait so that calls are bounded too while their plugin starts. An urgent call
// is never refused, and goes first.
func (g *Gate) Enter(urgent bool) (*Ticket, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !urgent && g.tickets-g.limits.Slots >= g.limits.Queue {
		return nil, g.overloaded()
	}
	g.tickets++
	return &Ticket{gate: g, urgent: urgent}, nil
}

func (g *Gate) overloaded() error {
	return fmt.Errorf("%w: the queue of %d calls is full: try again, or raise limits.queue", core.ErrOverloaded, g.limits.Queue)
}

// Wait returns when the call, which needs memory bytes, may run.
func (t *Ticket) Wait(ctx context.Context, memory int64) error {
	place, err := t.join(memory)
	if place == nil {
		return err
	}
	select {
	case <-t.turn:
		return nil
	case <-ctx.Done():
		g := t.gate
		g.mu.Lock()
		defer g.mu.Unlock()
		g.waiting.Remove(place)
		g.advance()
		return ctx.Err()
	}
}

// join admits the call, refuses it, or returns its place in the queue.
func (t *Ticket) join(memory int64) (*list.Element, error) {
	g := t.gate
	g.mu.Lock()
	defer g.mu.Unlock()
	t.memory = memory
	switch {
	case memory > g.limits.Memory:
		return nil, fmt.Errorf("%w: the hash takes %d KiB of memory and %d KiB are allowed; limits.memory raises that",
			core.ErrLimit, memory>>10, g.limits.Memory>>10)
	case (t.urgent || g.waiting.Len() == 0) && g.fits(t):
		g.admit(t)
		return nil, nil
	case !t.urgent && g.waiting.Len() >= g.limits.Queue:
		return nil, g.overloaded()
	}
	t.turn = make(chan struct{})
	if t.urgent {
		return g.waiting.PushFront(t), nil
	}
	return g.waiting.PushBack(t), nil
}

// Leave gives up the ticket, admitted or not. Call it exactly once.
func (t *Ticket) Leave() {
	g := t.gate
	g.mu.Lock()
	defer g.mu.Unlock()
	g.tickets--
	if t.admitted {
		g.running--
		g.memory -= t.memory
		g.advance()
	}
}

// fits is always true of an empty gate, or a call that was queued under a
// higher limit would wait for ever.
func (g *Gate) fits(t *Ticket) bool {
	return g.running == 0 || g.running < g.limits.Slots && t.memory <= g.limits.Memory-g.memory
}

func (g *Gate) admit(t *Ticket) {
	t.admitted = true
	g.running++
	g.memory += t.memory
}

// advance admits from the front only, so small calls cannot starve a large one.
func (g *Gate) advance() {
	for front := g.waiting.Front(); front != nil && g.fits(front.Value.(*Ticket)); front = g.waiting.Front() {
		t := g.waiting.Remove(front).(*Ticket)
		g.admit(t)
		close(t.turn)
	}
}
