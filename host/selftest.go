package host

import (
	"cmp"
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

// A canary is a random password, and the value that an encoder wrote for it.
type canary struct {
	password []byte
	value    string
	writes   core.Description
}

type selfTestKey struct{}

// asSelfTest marks calls that go first, and are not reported to the observer.
func asSelfTest(ctx context.Context) context.Context {
	return context.WithValue(ctx, selfTestKey{}, true)
}

func isSelfTest(ctx context.Context) bool { return ctx.Value(selfTestKey{}) != nil }

// Start starts and self-tests the plugins of ids, or of every id if none is
// given, rather than leave that to their first use. It tries them all, and
// returns the errors of those that fail.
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
	result := m.test(ctx)
	if result.verifyOnly && m.id == g.cfg.IDForEncode {
		return fmt.Errorf("%w: it only verifies, so it cannot be id_for_encode", core.ErrUnsupported)
	}
	return result.err
}

// test runs the self-test, unless it has passed and the plugin is still up.
func (m *member) test(ctx context.Context) selfTest {
	if result := m.tested(); result.passed && m.supervisor.State().Process != nil {
		return result
	}
	c, err := m.roundTrip(asSelfTest(ctx))

	m.mu.Lock()
	defer m.mu.Unlock()
	result := selfTest{passed: err == nil, err: err, verifyOnly: err == nil && c == nil, canaries: m.selfTest.canaries}
	if c != nil && !m.selfTest.passed {
		c.writes = m.profile.Writes
		result.canaries = append([]canary{*c}, result.canaries...)
	}
	if ctx.Err() == nil {
		m.selfTest = result
	}
	return result
}

func (m *member) tested() selfTest {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.selfTest
}

// roundTrip has the plugin accept a right password and refuse a wrong one. It
// returns no canary if the plugin only verifies.
func (m *member) roundTrip(ctx context.Context) (*canary, error) {
	failed := func(how string) error {
		return fmt.Errorf("%w: the plugin failed its self-test: %s", core.ErrUnavailable, how)
	}
	// Short, and different from the first byte on, for the sake of old schemes.
	text := rand.Text()[:7]
	right, wrong := []byte("a"+text), []byte("b"+text)

	value, err := m.Encode(ctx, right)
	if errors.Is(err, core.ErrUnsupported) {
		switch matched, err := m.Matches(ctx, wrong, rand.Text()); {
		case matched:
			return nil, failed("a random password matched a random value")
		case ctx.Err() != nil || errors.Is(err, core.ErrUnavailable):
			return nil, fmt.Errorf("self-test with a random value: %w", cmp.Or(ctx.Err(), err))
		}
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	matched, err := m.Matches(ctx, right, value)
	if err != nil {
		return nil, err
	}
	if !matched {
		return nil, failed("a password did not match the value written for it")
	}
	if matched, err = m.Matches(ctx, wrong, value); err != nil {
		return nil, err
	}
	if matched {
		return nil, failed("a wrong password matched")
	}
	return &canary{password: right, value: value}, nil
}
