package host

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/saltmill/saltmill/core"
)

// mostCanaries bounds the hashes that a reload spends on an id's past settings.
const mostCanaries = 4

// succeed guards against lock-out: m may take its id over from old only if it
// verifies what old wrote. It then inherits that evidence for the next reload.
func (m *member) succeed(ctx context.Context, old *member) error {
	if old == nil || old == m {
		return nil
	}
	before := old.test(ctx)
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(before.canaries) == 0 {
		// Refusing would leave no way to mend a broken id without a restart.
		reason := "it only verifies"
		if before.err != nil {
			reason = "it did not work before"
		}
		m.log.Warn("cannot tell whether the changed id still verifies its stored values", "because", reason)
	}

	for _, c := range before.canaries {
		matched, err := m.Matches(asSelfTest(ctx), c.password, c.value)
		if ctx.Err() != nil || errors.Is(err, core.ErrUnavailable) {
			return errors.Join(err, ctx.Err())
		}
		if !matched {
			cause := ""
			if err != nil {
				cause = fmt.Sprintf(" (%v)", err)
			}
			return fmt.Errorf("the new settings cannot verify what this id encoded before%s, which would lock its users out: "+
				"keep the id as it was, and add a new id for the new settings", cause)
		}
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range before.canaries {
		alike := func(own canary) bool { return own.writes == c.writes && c.writes != core.Description{} }
		if len(m.selfTest.canaries) < mostCanaries && !slices.ContainsFunc(m.selfTest.canaries, alike) {
			m.selfTest.canaries = append(m.selfTest.canaries, c)
		}
	}
	return nil
}

// warnOfLosses logs the changes that shut stored values out on purpose.
func (h *Host) warnOfLosses(old, next *generation) {
	for _, id := range old.ids() {
		if next.members[id] == nil {
			h.log.Warn("id removed; values that carry it cannot be verified", "id", id)
		}
	}
	if was, is := old.cfg.DefaultForMatches, next.cfg.DefaultForMatches; was != "" && was != is {
		h.log.Warn("default_for_matches changed; values without an id may not verify", "was", was, "is", is)
	}
	if was, is := old.cfg.Limits.PasswordBytes, next.cfg.Limits.PasswordBytes; is < was {
		h.log.Warn("limits.password_bytes lowered; longer passwords are refused", "was", was, "is", is)
	}
}
