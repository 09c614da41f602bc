package host

import (
	"cmp"
	"math/bits"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/saltmill/saltmill/core"
)

const (
	// mostKinds bounds what is remembered of an id's values.
	mostKinds = 512
	// assumedLogIn stands for the time of an ordinary log-in until one is seen.
	assumedLogIn = 50 * time.Millisecond
	// Nothing as quick as this is worth a line of its own.
	quickLogIn = 2 * time.Millisecond
)

// costs is what has been seen of the time that an id's calls take. It is
// measured, not declared, so it holds for any plugin on any machine.
type costs struct {
	mu    sync.Mutex
	kinds map[kind]cost
}

// A kind is the values that take about the same work.
type kind struct {
	algorithm, parameters string
	// length grows with a long password, which some schemes hash in every round.
	length int
}

// A cost is that of one kind. Its zero fields are not known yet.
type cost struct {
	lanes int
	tried bool // a call has been let through to time it
	// best is the nearest to an idle machine's time, and usual is that of late.
	best, usual time.Duration
	sure        bool // one of the calls that were timed did hash
}

// kindOf rounds large numbers, as some systems vary each user's count a little.
func kindOf(d core.Description) kind {
	var parameters []byte
	for pair := range strings.SplitSeq(d.Parameters, ",") {
		name, value, _ := strings.Cut(pair, "=")
		if n, err := strconv.ParseUint(value, 10, 64); err == nil && n > 64 {
			dropped := bits.Len64(n) - 3
			parameters = strconv.AppendUint(append(parameters, name...), n>>dropped<<dropped, 10)
		} else {
			parameters = append(parameters, pair...)
		}
	}
	return kind{algorithm: d.Algorithm, parameters: string(parameters)}
}

func (c *costs) of(k kind) cost {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.kinds[k]
}

func (c *costs) update(k kind, change func(*cost)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	known, ok := c.kinds[k]
	if c.kinds == nil || !ok && len(c.kinds) >= mostKinds {
		c.kinds = map[kind]cost{}
	}
	change(&known)
	c.kinds[k] = known
}

// firstTry reports, once for each kind, that nobody has set out to time it.
func (c *costs) firstTry(k kind) (first bool) {
	c.update(k, func(known *cost) { first, known.tried = !known.tried, true })
	return first
}

// observe takes the time of a call. Unless that is sure to have hashed, it may
// have turned its password away unread: a time far below the others is ignored,
// and one far above shows that they were such.
func (c *costs) observe(k kind, took time.Duration, hashed bool) {
	const far = 16
	c.update(k, func(known *cost) {
		switch {
		case !hashed && took < known.best/far:
			return
		case took < known.best, took > known.best*far && !known.sure:
			known.best = took
		}
		known.sure = known.sure || hashed
		known.usual = (3*cmp.Or(known.usual, took) + took) / 4
	})
}

// writeTime returns the best time of a new value, or zero if none has been seen.
func (m *member) writeTime() time.Duration {
	_, profile := m.settings()
	return m.costs.of(kindOf(profile.Writes)).best
}

// isDear reports whether a kind may take over twice as long as both a new value
// of this id and one of the id for encode. One that is yet to be timed may.
func (m *member) isDear(known cost) bool {
	ordinary := cmp.Or(max(m.writeTime(), m.encoding().writeTime()), assumedLogIn)
	return known.best == 0 || known.best > 2*max(ordinary, quickLogIn)
}
