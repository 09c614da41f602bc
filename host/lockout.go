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

// succeed guards against lock-out: m, which has passed its own tests, may take
// its id over from old only if it verifies what old wrote and what old proved.
// It then inherits that evidence for the next reload.
func (m *member) succeed(ctx context.Context, old *member) error {
	if old == nil || old == m {
		return nil
	}
	oldErr := old.test(ctx)
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx = asSelfTest(ctx)
	evidence := slices.DeleteFunc(slices.Concat(old.passedProofs(), old.tested().canaries), func(c canary) bool {
		return slices.Contains(m.proofs, c)
	})
	var odd []canary
	if oldErr == nil {
		odd = old.oddCanaries(ctx)
	}
	if len(evidence) == 0 && len(m.proofs) == 0 {
		// Refusing would leave no way to mend a broken id without a restart.
		reason := "it only verifies"
		if oldErr != nil {
			reason = "it did not work before"
		}
		m.log.Warn("cannot tell whether the changed id still verifies its stored values: give it a proof", "because", reason)
	}

	outranked := false
	for _, c := range slices.Concat(evidence, odd) {
		switch err := c.holds(ctx, m); {
		case err == nil:
		case ctx.Err() != nil || errors.Is(err, core.ErrUnavailable):
			return errors.Join(err, ctx.Err())
		case c.proof:
			// One proof against another: saltmill prove makes one for any pepper.
			return errors.New("the new settings fail a proof that this id has passed, which would lock its users out: " +
				"keep the id as it was, and add a new id for the new settings")
		case outranked || m.disproves(ctx, old):
			outranked = true
		default:
			return lockOut(err)
		}
	}
	if outranked {
		m.log.Warn("the id's proofs show its earlier settings to be wrong; values encoded under those will not verify")
		evidence = slices.DeleteFunc(evidence, func(c canary) bool { return !c.proof })
	}
	m.inherit(evidence)
	return nil
}

// oddPasswords have what a preparation may escape, trim, cut, fold or normalise:
// a change there locks out only some users, and never the self-test's password.
// The first is within Latin-1, for the sake of an id that takes no more.
var oddPasswords = []string{" It's \"Öl\" & <b>\\ at ½ price, 40 bytes ", "ﬁne\u0301 Ａ Пß€\u00ad"}

// oddCanaries returns a value for each of oddPasswords that m verifies.
func (m *member) oddCanaries(ctx context.Context) (canaries []canary) {
	for _, password := range oddPasswords {
		value, err := m.Encode(ctx, []byte(password))
		if c := (canary{password: password, value: value}); err == nil && (m.runsOnlyOurCode() || c.holds(ctx, m) == nil) {
			canaries = append(canaries, c)
		}
	}
	return canaries
}

func lockOut(err error) error {
	cause := ""
	if !errors.Is(err, errWrongAnswer) {
		cause = fmt.Sprintf(" (%v)", err)
	}
	return fmt.Errorf("the new settings cannot verify what this id encoded before%s, which would lock its users out: "+
		"keep the id as it was, and add a new id for the new settings; or, if the running ones are wrong, add a proof that shows it", cause)
}

// disproves reports whether m has a proof that old does not pass. Then old is
// the one that locks users out, and what it wrote counts for nothing. A
// proof that both pass says nothing between them.
func (m *member) disproves(ctx context.Context, old *member) bool {
	return slices.ContainsFunc(m.proofs, func(proof canary) bool {
		if slices.Contains(old.passedProofs(), proof) {
			return false
		}
		err := proof.holds(ctx, old)
		return err != nil && !unanswered(err)
	})
}

// passedProofs returns m's proofs, if any of its processes has passed them.
func (m *member) passedProofs() []canary {
	if m.supervisor.State().Starts == 0 {
		return nil
	}
	return m.proofs
}

func (m *member) inherit(evidence []canary) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range evidence {
		alike := func(own canary) bool { return own.writes == c.writes && c.writes != core.Description{} }
		if len(m.selfTest.canaries) < mostCanaries && !slices.ContainsFunc(m.selfTest.canaries, alike) {
			m.selfTest.canaries = append(m.selfTest.canaries, c)
		}
	}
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
