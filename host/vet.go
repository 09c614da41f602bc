package host

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/jvm"
	"github.com/saltmill/saltmill/internal/process/launch"
	"github.com/saltmill/saltmill/internal/process/protocol"
	"github.com/saltmill/saltmill/internal/process/supervise"
	"github.com/saltmill/saltmill/registry"
)

// proofsOf returns an id's proofs, with each value as its plugin is given it.
func proofsOf(cfg *registry.Config, id string) (proofs []canary) {
	for _, p := range cfg.Encoders[id].Proofs {
		proofs = append(proofs, canary{password: p.Password, value: strings.TrimPrefix(p.Encoded, cfg.Format.Join(id, "")), proof: true})
	}
	return proofs
}

// vet decides whether a new process may answer for m's id.
//
// Every one is held to the proofs. Any start but a bundled encoder's may run
// other bytes than the last did, since no list of files is known to be whole.
// So it is self-tested too, and must verify what the id wrote before.
func (m *member) vet(ctx context.Context, p *launch.Process) error {
	defer context.AfterFunc(ctx, p.Kill)()
	s := candidate{m, p}
	if err := m.checkProofs(ctx, s); err != nil {
		return err
	}
	if m.runsOnlyOurCode() {
		return nil
	}

	written := m.tested().canaries
	c, err := m.roundTrip(ctx, s)
	// A plugin that answers with errors misleads nobody, and some are meant to
	// verify only but do not say so. One that did encode has broken, though.
	if _, doubtful := errors.AsType[inconclusive](err); err != nil && (!doubtful || len(written) > 0) {
		return err
	}
	for _, old := range written {
		if err := old.holds(ctx, s); err != nil {
			return failedSelfTest(err, "it does not verify what this id encoded before, so its files have changed: put them back")
		}
	}
	if err == nil {
		m.record(c, nil)
	}
	return nil
}

// runsOnlyOurCode is false for jvm too, which is bundled but runs a user's class.
func (m *member) runsOnlyOurCode() bool { return m.source.isSelf() && m.spec.Plugin != jvm.Family }

func (m *member) checkProofs(ctx context.Context, s subject) error {
	for i, proof := range m.proofs {
		failed := fmt.Sprintf("proof %d failed", i+1)
		if err := proof.holds(ctx, s); err != nil {
			return refusal(faultProof, failed, err, "its password does not match its value: check the id's secret, options and files")
		}
		wrong, _ := testPasswords()
		if err := proof.refuses(ctx, s, wrong); err != nil {
			return refusal(faultProof, failed, err, "a wrong password matches its value too")
		}
	}
	return nil
}

// refusal explains a test's err. Only an answer is held against the id: a
// process that died meanwhile is simply started again.
func refusal(fault, what string, err error, wrongAnswer string) error {
	switch {
	case unanswered(err):
		return err
	case errors.Is(err, errWrongAnswer):
		return &supervise.Refusal{Fault: fault, Reason: what + ": " + wrongAnswer}
	}
	// Not wrapped: the caller's own value is not what is malformed.
	return &supervise.Refusal{Fault: fault, Reason: what + ": " + strings.TrimPrefix(err.Error(), core.ErrUnavailable.Error()+": ")}
}

// unanswered reports whether err is the lack of an answer from the plugin.
func unanswered(err error) bool {
	return errors.Is(err, protocol.ErrLost) || errors.Is(err, errHung) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// A candidate is a process that takes nobody's calls yet, so its own need no
// place in a queue.
type candidate struct {
	member  *member
	process *launch.Process
}

func (c candidate) Encode(ctx context.Context, password []byte) (string, error) {
	if limits, profile := c.member.settings(); profile.MemoryHard && profile.Writes.Memory > limits.Memory {
		return "", fmt.Errorf("%w: a new value takes more than limits.memory", core.ErrLimit)
	}
	return encodeRequest(ctx, password).sendTo(c.member, c.process)
}

func (c candidate) Matches(ctx context.Context, password []byte, encoded string) (bool, error) {
	return matchesRequest(ctx, password, encoded).sendTo(c.member, c.process)
}
