// Package batch lets one core advance several hashes at once.
//
// A password hash is one long chain of dependent steps, which leaves most of a
// core idle. A kernel that interleaves independent chains, one to a lane, gets
// the others almost free. A [Pool] brings concurrent calls together for it.
//
// Work proceeds in quanta of a fraction of a millisecond, and jobs are dealt to
// cores afresh for each. So a lone job starts at once, a cheap job leaves
// without waiting for a dear one, and a cancelled job frees its lane.
package batch

import (
	"context"
	"runtime"
	"slices"
	"sync"
)

// A Job is the state of one chain.
type Job interface {
	// Done reports whether the job needs no more steps.
	Done() bool
}

// A Pool runs jobs on at most GOMAXPROCS goroutines, none of which outlives the
// work. It gives each core a call before it gives any core two, but keeps the
// jobs of one call together, as far as they fit, since lanes cost less than
// cores. When there are more jobs than lanes, they take turns.
type Pool[J Job] struct {
	lanes int
	step  func([]J)
	// together is how many jobs of one call are worth keeping on one core.
	together int

	mu       sync.Mutex
	queue    []ticket[J] // jobs that no worker holds
	active   int         // jobs queued or held
	claims   int         // those of them that merit a core
	workers  int
	starting int // workers that have yet to take their first jobs
}

type ticket[J Job] struct {
	job  J
	ctx  context.Context
	left *sync.WaitGroup
	// claim is 1 for the first of a call's jobs that stay together, else 0.
	claim int
}

// New returns a pool that advances its jobs with step.
//
// step gets from one to lanes jobs, none of them done, in any mix of cost and
// progress. It should return within about 0.3 ms, having advanced at least one.
// It runs on several goroutines at once, never with the same job.
func New[J Job](lanes int, step func([]J)) *Pool[J] {
	return &Pool[J]{lanes: lanes, step: step, together: lanes}
}

// Run returns nil when all jobs are done, or ctx's error if that ends first.
// Either way the pool has let go of them, and the caller should wipe them.
func (p *Pool[J]) Run(ctx context.Context, jobs ...J) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	undone := slices.DeleteFunc(slices.Clone(jobs), J.Done)
	var left sync.WaitGroup
	left.Add(len(undone))
	p.mu.Lock()
	for laneful := range slices.Chunk(undone, p.together) {
		claim := 1
		for _, job := range laneful {
			p.queue = append(p.queue, ticket[J]{job, ctx, &left, claim})
			claim = 0
		}
		p.claims++
	}
	p.active += len(undone)
	p.hire(runtime.GOMAXPROCS(0))
	p.mu.Unlock()

	left.Wait()
	if len(slices.DeleteFunc(undone, J.Done)) > 0 {
		return ctx.Err()
	}
	return nil
}

// hire starts workers until each claim or each core has one.
func (p *Pool[J]) hire(cores int) {
	for p.workers < min(cores, p.claims) && p.starting < len(p.queue) {
		p.workers++
		p.starting++
		go p.work()
	}
}

func (p *Pool[J]) work() {
	y := NewYielder()
	defer y.Close()
	held := make([]ticket[J], 0, p.lanes)
	jobs := make([]J, 0, p.lanes)
	for first := true; ; first = false {
		if held = p.deal(held, first); len(held) == 0 {
			return
		}
		jobs = jobs[:0]
		for _, t := range held {
			if t.ctx.Err() == nil {
				jobs = append(jobs, t.job)
			}
		}
		if len(jobs) > 0 {
			p.step(jobs)
		}
		held = p.release(held)
		y.Yield()
	}
}

// release hands finished and cancelled jobs back to their callers, and returns
// the rest.
func (p *Pool[J]) release(held []ticket[J]) []ticket[J] {
	return slices.DeleteFunc(held, func(t ticket[J]) bool {
		if !t.job.Done() && t.ctx.Err() == nil {
			return false
		}
		p.mu.Lock()
		p.active--
		p.claims -= t.claim
		p.mu.Unlock()
		t.left.Done()
		return true
	})
}

// deal takes back a worker's jobs and gives it its share for the next quantum.
// Unless others wait these are the same jobs, still in its cache. A worker that
// is dealt nothing must end.
func (p *Pool[J]) deal(held []ticket[J], first bool) []ticket[J] {
	cores := runtime.GOMAXPROCS(0)
	p.mu.Lock()
	defer p.mu.Unlock()
	if first {
		p.starting--
	}
	p.queue = append(p.queue, held...)
	if len(p.queue) == 0 || p.workers > cores {
		p.workers--
		return nil
	}
	p.hire(cores)
	even := (p.active + p.workers - 1) / p.workers
	n := max(1, min(p.lanes, even, len(p.queue)-p.starting))
	held = append(held[:0], p.queue[:n]...)
	p.queue = slices.Delete(p.queue, 0, n)
	return held
}
