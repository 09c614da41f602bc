package host

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/saltmill/saltmill/core"
)

// selfTest is what a member's self-tests have shown.
type selfTest struct {
	passed     bool
	err        error
	verifyOnly bool
	// canaries are values that this id wrote, under these settings or earlier
	// ones. Whatever takes the id over must verify them.
	canaries []canary
}

// A canary is a password, and a value that it must go on matching.
type canary struct {
	password, value string
	writes          core.Description
	proof           bool // from the configuration, not written by the id
}

// A subject is what a test calls: a member, or a process that is yet to be its.
type subject interface {
	Encode(ctx context.Context, password []byte) (string, error)
	Matches(ctx context.Context, password []byte, encoded string) (bool, error)
}

type selfTestKey struct{}

// asSelfTest marks calls that go first, and are not reported to the observer.
func asSelfTest(ctx context.Context) context.Context {
	return context.WithValue(ctx, selfTestKey{}, true)
}

func isSelfTest(ctx context.Context) bool { return ctx.Value(selfTestKey{}) != nil }

// Start starts the plugins of ids, or of every id if none is given, and holds
// them to their self-tests and proofs, rather than leave that to their first
// use. It tries them all, and returns the errors of those that fail.
func (h *Host) Start(ctx context.Context, ids ...string) error {
	_, err := within(h, func(g *generation) (struct{}, error) {
		if len(ids) == 0 {
			ids = g.ids()
		}
		return struct{}{}, g.each(ids, func(m *member) error { return g.test(ctx, m) })
	})
	return err
}

// each calls f for the members of ids, a few at a time, and joins the errors.
func (g *generation) each(ids []string, f func(*member) error) error {
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	errs := make([]error, len(ids))
	for i, id := range ids {
		group.Go(func() error {
			if m := g.members[id]; m == nil {
				errs[i] = fmt.Errorf("%w: %s is not configured", core.ErrUnknownID, g.label(id))
			} else if err := f(m); err != nil {
				errs[i] = fmt.Errorf("%s: %w", g.label(id), err)
			}
			return nil
		})
	}
	return errors.Join(group.Wait(), errors.Join(errs...))
}

// test checks that m works, and can do what g asks of it.
func (g *generation) test(ctx context.Context, m *member) error {
	if err := m.test(ctx); err != nil {
		return err
	}
	if m.tested().verifyOnly && m.id == g.cfg.IDForEncode {
		return fmt.Errorf("%w: it only verifies, so it cannot be id_for_encode", core.ErrUnsupported)
	}
	return nil
}

// test has the plugin running, and self-tested if its start did not do that.
func (m *member) test(ctx context.Context) error {
	if _, err := m.supervisor.Process(ctx); err != nil || m.tested().passed {
		return err
	}
	c, err := m.roundTrip(asSelfTest(ctx), m)
	if ctx.Err() == nil {
		m.record(c, err)
	}
	return err
}

// record keeps the outcome of a round trip.
func (m *member) record(c *canary, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	result := selfTest{passed: err == nil, err: err, verifyOnly: err == nil && c == nil, canaries: m.selfTest.canaries}
	if c != nil && !m.selfTest.passed {
		c.writes = m.profile.Writes
		result.canaries = append([]canary{*c}, result.canaries...)
	}
	m.selfTest = result
}

func (m *member) tested() selfTest {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.selfTest
}

// An inconclusive self-test met an error, but no wrong answer.
type inconclusive struct{ error }

func (e inconclusive) Unwrap() error { return e.error }

// testPasswords are short, and differ from the first byte on, for the sake of
// old schemes.
func testPasswords() (right, wrong string) {
	text := rand.Text()[:7]
	return "a" + text, "b" + text
}

// roundTrip has s accept a right password and refuse a wrong one. It returns no
// canary if s does not encode.
func (m *member) roundTrip(ctx context.Context, s subject) (*canary, error) {
	right, wrong := testPasswords()
	value, err := s.Encode(ctx, []byte(right))
	switch {
	case unanswered(err):
		return nil, err
	case err != nil:
		return nil, m.testVerifying(ctx, s, err)
	}
	c := &canary{password: right, value: value}
	if err := c.holds(ctx, s); err != nil {
		return nil, failedSelfTest(err, "a password did not match the value written for it")
	}
	if err := c.refuses(ctx, s, wrong); err != nil {
		return nil, failedSelfTest(err, "a wrong password matched")
	}
	return c, nil
}

// testVerifying is the self-test of what does not encode. Its proofs have shown
// more than a random value can, so only an id without any is given one.
func (m *member) testVerifying(ctx context.Context, s subject, encodeErr error) error {
	var err error
	if _, wrong := testPasswords(); len(m.proofs) == 0 {
		err = canary{value: rand.Text()}.refuses(ctx, s, wrong)
	}
	const step = "self-test with a random value, which a proof would replace"
	switch {
	case errors.Is(err, errWrongAnswer):
		return failedSelfTest(err, "a random password matched a random value")
	case unanswered(err):
		return fmt.Errorf("%s: %w", step, err)
	case !errors.Is(encodeErr, core.ErrUnsupported):
		return inconclusive{encodeErr}
	case errors.Is(err, core.ErrUnavailable):
		return inconclusive{fmt.Errorf("%s: %w", step, err)}
	}
	return nil
}

var errWrongAnswer = errors.New("wrong answer")

// holds returns nil if s matches c, and errWrongAnswer for a mismatch.
func (c canary) holds(ctx context.Context, s subject) error {
	matched, err := s.Matches(ctx, []byte(c.password), c.value)
	if err == nil && !matched {
		return errWrongAnswer
	}
	return err
}

// refuses returns nil if s finds wrong a mismatch, and errWrongAnswer for a match.
func (c canary) refuses(ctx context.Context, s subject, wrong string) error {
	matched, err := s.Matches(ctx, []byte(wrong), c.value)
	if matched {
		return errWrongAnswer
	}
	return err
}

func failedSelfTest(err error, wrongAnswer string) error {
	return refusal(faultSelfTest, "the plugin failed its self-test", err, wrongAnswer)
}
