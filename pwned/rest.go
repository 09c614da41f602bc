package pwned

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// After so many failed look-ups in a row the service is left alone, for a time
	// that doubles while it stays down.
	failuresBeforeRest = 2
	firstRest          = 10 * time.Second
	longestRest        = 2 * time.Minute

	// One wrong Retry-After must not turn the check off for good.
	longestAsked = time.Hour
	// A wait that is nearly over is sat out, rather than leave a password unchecked.
	patience = time.Second
)

// A rest is what the look-ups of one checker know of a service in trouble. It
// keeps each of them from spending its whole time on finding that out again.
type rest struct {
	mu         sync.Mutex
	cause      error         // the latest failure
	askedUntil time.Time     // by Retry-After
	failures   int           // look-ups in a row
	length     time.Duration // of the rest that they began; zero if there is none
	until      time.Time
	onTrial    bool
}

// enter fails if the service is not to be asked. When a rest is over, one look-up
// at a time is let through as a trial.
func (r *rest) enter(ctx context.Context) (trial bool, _ error) {
	r.sitOut(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	if wait := max(time.Until(r.askedUntil), time.Until(r.until)); wait > 0 {
		return false, fmt.Errorf("it is not asked for another %v, since %w", max(wait.Round(time.Second), time.Second), r.cause)
	}
	if r.onTrial {
		return false, fmt.Errorf("it is not asked until a trial look-up succeeds, since %w", r.cause)
	}
	r.onTrial = r.length > 0
	return r.onTrial, nil
}

func (r *rest) endTrial() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.onTrial = false
}

// sitOut reports whether the wait that the service asked for is over, and waits
// for that if it nearly is.
func (r *rest) sitOut(ctx context.Context) bool {
	r.mu.Lock()
	wait := time.Until(r.askedUntil)
	r.mu.Unlock()
	return wait <= 0 || wait <= patience && pause(ctx, wait)
}

// obey holds every look-up to one reply's Retry-After.
func (r *rest) obey(t transient) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if until := time.Now().Add(min(t.retryAfter, longestAsked)); t.retryAfter > 0 && until.After(r.askedUntil) {
		r.askedUntil, r.cause = until, t
	}
}

// record takes a look-up's outcome. A prompt but bad answer, such as a 404, is no
// outage: it may concern one range, and must not cost the others their check.
func (r *rest) record(err error, trial bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, outage := errors.AsType[transient](err); !outage {
		r.failures, r.length, r.until = 0, 0, time.Time{}
		return
	}
	r.cause = err
	r.failures++
	// Look-ups that were under way when a rest began do not lengthen it.
	if trial || r.length == 0 && r.failures >= failuresBeforeRest {
		r.length = min(max(firstRest, 2*r.length), longestRest)
		r.until = time.Now().Add(r.length)
	}
}
