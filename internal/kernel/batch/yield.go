package batch

import (
	"runtime"
	"sync/atomic"
	"time"
)

// yieldEvery bounds how long a request waits to be read while all cores hash.
const yieldEvery = 500 * time.Microsecond

// busy counts the workers of all pools.
var busy atomic.Int64

// A yielder lets the rest of the process run between one worker's quanta.
type yielder struct {
	next   time.Time
	poller poller
}

func newYielder() *yielder {
	busy.Add(1)
	return &yielder{next: time.Now().Add(yieldEvery)}
}

func (y *yielder) yield() {
	start := time.Now()
	if start.Before(y.next) || busy.Load() < int64(runtime.GOMAXPROCS(0)) {
		return
	}
	if !y.poller.park() {
		runtime.Gosched()
	}
	// Keep the core for as long as it was given away, or goroutines that never
	// yield would leave this worker one quantum for each of their time slices.
	away := time.Since(start)
	y.next = start.Add(away + max(away, yieldEvery))
}

func (y *yielder) close() {
	busy.Add(-1)
	y.poller.close()
}
