// Package admit decides when a call may run: within a share of the cores and an
// amount of memory, and with a bound on how many wait and for how long.
//
// Each id has a [Gate] with two lines, ordinary and dear, each served in order
// of arrival. So a flood of costly hashes delays only its like. The gates of one
// host share a [Pool] of memory.
package admit

import (
	"container/list"
	"fmt"
	"time"

	"github.com/saltmill/saltmill/core"
)

// wholeCore is the share of a call that has a core to itself. It is large enough
// that any number of lanes divides it with nothing to speak of left.
const wholeCore = 1 << 40

// Limits bound a [Gate].
type Limits struct {
	Cores int
	// Lanes is how many calls share a core, unless a call says otherwise.
	Lanes int
	// TimeSliced is set if the plugin shares its cores fairly among however many
	// calls it has. Each line then has all of Cores to fill. Otherwise the two
	// divide them.
	TimeSliced bool
	Memory     int64         // bytes that running calls hold together
	Queue      int           // calls waiting
	Wait       time.Duration // how long one may; zero is no limit
}

// A Gate admits the calls of one id. It is safe for concurrent use.
type Gate struct {
	pool   *Pool
	shrink func()

	// The rest is guarded by the pool's lock.
	limits         Limits
	tickets        int // every call between Enter and Leave
	ordinary, dear line
	lastOrdinary   time.Time
	// allowance is the memory that the plugin may hold, in use or for reuse. kept
	// is what it may be holding: more, until it has been told of a cut.
	allowance, kept int64
}

// A line is the calls of one class, and the sums over them.
type line struct {
	waiting, running list.List // of *Ticket
	share, memory    int64     // of those that run
	backlog          float64   // core-seconds that those that wait will take
}

// SetLimits applies limits to the calls that are not running yet.
func (g *Gate) SetLimits(limits Limits) {
	g.pool.mu.Lock()
	defer g.pool.mu.Unlock()
	limits.Lanes = max(1, limits.Lanes)
	g.limits = limits
	g.pool.advance()
}

// Load returns how many usual calls may run, how many do, and how many are yet to.
func (g *Gate) Load() (slots, running, queued int) {
	g.pool.mu.Lock()
	defer g.pool.mu.Unlock()
	return g.slots(), g.running(), g.tickets - g.running()
}

// Enter takes a place, or fails with [core.ErrOverloaded]. It is apart from
// Wait so that calls are bounded too while their plugin starts. An urgent call
// is never refused, and goes first.
func (g *Gate) Enter(urgent bool) (*Ticket, error) {
	g.pool.mu.Lock()
	defer g.pool.mu.Unlock()
	if !urgent && g.tickets-g.running()-g.dear.waiting.Len() >= g.limits.Queue+g.slots() {
		return nil, g.full()
	}
	g.tickets++
	return &Ticket{gate: g, urgent: urgent, entered: time.Now()}, nil
}

func (g *Gate) slots() int    { return g.limits.Cores * g.limits.Lanes }
func (g *Gate) running() int  { return g.ordinary.running.Len() + g.dear.running.Len() }
func (g *Gate) memory() int64 { return g.ordinary.memory + g.dear.memory }

func (g *Gate) full() error {
	return fmt.Errorf("%w: the queue of %d calls is full: try again, or raise limits.queue", core.ErrOverloaded, g.limits.Queue)
}

// hasPlace reports whether t's line has room on the cores for it.
func (g *Gate) hasPlace(t *Ticket) bool {
	// An id whose calls are all dear has nobody to keep a place for.
	const remembered = time.Minute
	cores := int64(g.limits.Cores) * wholeCore
	switch {
	case g.limits.TimeSliced:
		return t.line.share+t.share <= cores
	case t.line == &g.dear && time.Since(g.lastOrdinary) < remembered && !leavesRoom(g.dear.share, t.share, cores):
		return false
	}
	return g.ordinary.share+g.dear.share+t.share <= cores
}

// hasMemory is always true of an empty gate, or a call that was queued under a
// higher limit would wait for ever.
func (g *Gate) hasMemory(t *Ticket) bool {
	if t.line == &g.dear && !leavesRoom(g.dear.memory, t.need.Memory, g.limits.Memory) {
		return false
	}
	return g.memory() == 0 || t.need.Memory <= g.limits.Memory-g.memory()
}

// leavesRoom reports whether dear calls, which hold so much of all, may have
// more. They leave a quarter, but the first is never kept out.
func leavesRoom(held, more, all int64) bool { return held == 0 || held+more <= all-all/4 }

// expectedWait estimates how long the last call in t's line, which is t, will
// wait. It errs low: a call is refused on it.
func (g *Gate) expectedWait(t *Ticket) time.Duration {
	work, soonest := t.line.backlog-t.work(), time.Duration(0)
	for e := t.line.running.Front(); e != nil; e = e.Next() {
		r := e.Value.(*Ticket)
		left := max(0, r.need.Time-time.Since(r.began))
		work += left.Seconds() * float64(r.share) / wholeCore
		if e == t.line.running.Front() || left < soonest {
			soonest = left
		}
	}
	width := float64(g.limits.Cores)
	if t.line.share > 0 && !g.hasMemory(t) { // then no more can run than do
		width = float64(t.line.share) / wholeCore
	}
	// The last calls ahead need only have begun.
	return max(soonest, time.Duration(work/width*float64(time.Second))-t.need.Time)
}
