package host

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/registry"
)

// A generation is one configuration and the members that serve it. It never
// changes: a reload makes another, which shares the members that are unchanged.
type generation struct {
	*core.Delegating
	cfg     *registry.Config
	members map[string]*member
	calls   sync.WaitGroup
}

// newGeneration starts nothing, and leaves previous (which may be nil) as it is.
func (h *Host) newGeneration(cfg *registry.Config, previous *generation) (_ *generation, err error) {
	g := &generation{cfg: cfg, members: map[string]*member{}}
	defer func() {
		if err != nil {
			g.retire()
		}
	}()

	encoders := map[string]core.Encoder{}
	for _, id := range g.ids() {
		m, err := h.newMember(cfg, id)
		if err != nil {
			return nil, err
		}
		if previous != nil && previous.members[id].canStandFor(m) {
			m.release()
			m = previous.members[id]
			m.generations.Add(1)
		}
		g.members[id], encoders[id] = m, m
	}
	g.Delegating, err = core.NewDelegating(core.Config{
		IDForEncode:       cfg.IDForEncode,
		DefaultForMatches: cfg.DefaultForMatches,
		Encoders:          encoders,
		Format:            cfg.Format,
		PasswordBytes:     cfg.Limits.PasswordBytes,
	})
	if err != nil {
		return nil, err
	}
	// Another id's missing executable costs only that id's users; this costs all.
	if _, err := g.members[cfg.IDForEncode].source.image(); err != nil {
		return nil, fmt.Errorf("%s: %w", g.label(cfg.IDForEncode), err)
	}
	return g, nil
}

func (g *generation) ids() []string { return slices.Sorted(maps.Keys(g.cfg.Encoders)) }

// label returns id as it stands in front of a value.
func (g *generation) label(id string) string { return g.cfg.Format.Join(id, "") }

// retire waits for the generation's calls, then stops what no other one uses.
func (g *generation) retire() {
	g.calls.Wait()
	var stopping sync.WaitGroup
	for _, m := range g.members {
		stopping.Go(m.release)
	}
	stopping.Wait()
}
