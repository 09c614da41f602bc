package admit

import (
	"cmp"
	"slices"
	"sync"
)

// A Pool is the hashing memory of all of a host's gates together.
//
// Plugins keep memory for reuse, so it is dealt out as allowances that outlast
// the calls. A gate takes as much as its own limit permits while there is enough.
// When another runs short, idle allowance is cut, and counts as free once its
// plugin has confirmed that.
type Pool struct {
	mu       sync.Mutex
	total    int64
	gates    []*Gate
	busy     map[*line]struct{} // those in which a call waits
	arrivals uint64
}

// NewPool returns a pool of total bytes.
func NewPool(total int64) *Pool { return &Pool{total: total, busy: map[*line]struct{}{}} }

// SetTotal changes the size of the pool.
func (p *Pool) SetTotal(total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.total = total
	p.reclaim(nil, 0)
	p.advance()
}

// NewGate returns a gate, which needs limits before any call. shrink is called
// when its allowance is cut, and must return at once: the plugin is then to be
// told of [Gate.Allowance], and [Gate.Confirm] called.
func (p *Pool) NewGate(shrink func()) *Gate {
	p.mu.Lock()
	defer p.mu.Unlock()
	g := &Gate{pool: p, shrink: shrink}
	p.gates = append(p.gates, g)
	return g
}

// Close gives back the memory of a gate whose plugin has ended.
func (g *Gate) Close() {
	p := g.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	p.gates = slices.DeleteFunc(p.gates, func(other *Gate) bool { return other == g })
	p.advance()
}

// Allowance returns the memory that the plugin may hold. It covers every call
// that is running.
func (g *Gate) Allowance() int64 {
	g.pool.mu.Lock()
	defer g.pool.mu.Unlock()
	return g.allowance
}

// Confirm records that the plugin holds no more than bytes, and will not.
func (g *Gate) Confirm(bytes int64) {
	g.pool.mu.Lock()
	defer g.pool.mu.Unlock()
	if kept := max(bytes, g.allowance); kept < g.kept {
		g.kept = kept
		g.pool.advance()
	}
}

// The methods below need p.mu.

// advance admits every call that can run, the longest waiting first.
func (p *Pool) advance() {
	for t := p.next(); t != nil; t = p.next() {
		t.admit()
	}
}

// next returns the first call at the front of a line for which there is room.
func (p *Pool) next() *Ticket {
	fronts := make([]*Ticket, 0, 8)
	for l := range p.busy {
		fronts = append(fronts, l.waiting.Front().Value.(*Ticket))
	}
	slices.SortFunc(fronts, func(a, b *Ticket) int { return cmp.Compare(a.arrival, b.arrival) })

	// What an earlier call insists on is closed to the later ones.
	var placesOf, memoryOf []*Gate
	allMemory := false
	for _, t := range fronts {
		switch g := t.gate; {
		case slices.Contains(placesOf, g):
		case !g.hasPlace(t):
			if t.insists() && !g.limits.TimeSliced {
				placesOf = append(placesOf, g)
			}
		case t.need.Memory == 0:
			return t
		case allMemory || slices.Contains(memoryOf, g):
		case !g.hasMemory(t):
			if t.insists() {
				memoryOf = append(memoryOf, g)
			}
		case !p.cover(t):
			allMemory = t.insists()
		default:
			return t
		}
	}
	return nil
}

// cover makes the allowance of t's gate enough for t too, or else asks the other
// gates for what is lacking.
func (p *Pool) cover(t *Ticket) bool {
	g := t.gate
	var others, inUse, dear int64
	for _, other := range p.gates {
		inUse, dear = inUse+other.memory(), dear+other.dear.memory
		if other != g {
			others += other.kept
		}
	}
	want := g.memory() + t.need.Memory
	switch {
	case !t.insists() && !leavesRoom(dear, t.need.Memory, p.total):
		return false
	case want <= g.allowance:
	// With nothing else there, a call that was queued under a higher total goes too.
	case want <= p.total-others || others+inUse == 0:
		g.allowance = max(want, min(g.limits.Memory, p.total-others))
		g.kept = max(g.kept, g.allowance)
	default:
		p.reclaim(g, want)
		return false
	}
	return true
}

// reclaim cuts idle allowances until the pool has want bytes for g, which may be nil.
func (p *Pool) reclaim(g *Gate, want int64) {
	lacking := want - p.total
	for _, other := range p.gates {
		if other != g {
			lacking += other.allowance
		}
	}
	for _, other := range p.gates {
		if cut := min(lacking, other.allowance-other.memory()); other != g && cut > 0 {
			other.allowance -= cut
			lacking -= cut
			other.shrink()
		}
	}
}
