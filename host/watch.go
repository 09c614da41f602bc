package host

import (
	"context"
	"crypto/sha256"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/saltmill/saltmill/internal/text/textfile"
	"github.com/saltmill/saltmill/registry"
)

const (
	// The files are read, not watched for events: that sees a write in place, a
	// rename and a swapped symbolic link alike, and works on network mounts.
	pollInterval, longestPoll = 100 * time.Millisecond, 2 * time.Second

	// A file cut off between two tables is still valid, and only lacks ids. So
	// one that removes an id must stand this long before it is believed.
	removalDelay = 2 * time.Second

	// A refused file is tried again now and then: its plugin may have arrived.
	retryInterval = 30 * time.Second
)

// Watch reloads whenever the configuration, a file that holds an option or a
// proof, or one of an id's files has changed and then stood still for a moment.
// It returns when ctx ends or the host is closed. A refused reload is logged,
// and shown by [Host.Status].
func (h *Host) Watch(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()

	var (
		seen    = fingerprint(h.Config())
		due     time.Time // when to reload; zero if there is no need
		doubted bool      // seen removes an id, and has been made to wait
	)
	if next, err := h.Config().Reload(); err != nil || !sameSettings(next, h.Config()) || h.generation().filesChanged() {
		due = time.Now() // it changed before the watch began
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-h.closing.Done():
			return
		case <-ticker.C:
		}

		now := time.Now()
		state := fingerprint(h.Config())
		// Thousands of files are looked at less often, within a twentieth of a core.
		ticker.Reset(min(max(pollInterval, 20*time.Since(now)), longestPoll))
		switch {
		case state != seen:
			seen, due, doubted = state, now, false
		case due.IsZero() || now.Before(due):
		case !doubted && h.wouldRemoveIDs():
			due, doubted = now.Add(removalDelay), true
		case h.Reload(ctx) != nil:
			due = now.Add(retryInterval)
		default:
			due = time.Time{}
		}
	}
}

// sameSettings compares what two configurations say, not where they say it.
func sameSettings(a, b *registry.Config) bool {
	for field, value := range reflect.ValueOf(*a).Fields() {
		if field.IsExported() && !reflect.DeepEqual(value.Interface(), reflect.ValueOf(*b).FieldByIndex(field.Index).Interface()) {
			return false
		}
	}
	return true
}

func (h *Host) wouldRemoveIDs() bool {
	running := h.Config()
	next, err := running.Reload()
	if err != nil {
		return false
	}
	for id := range running.Encoders {
		if _, stays := next.Encoders[id]; !stays {
			return true
		}
	}
	return false
}

func (g *generation) filesChanged() bool {
	return slices.ContainsFunc(g.ids(), func(id string) bool { return g.members[id].stamp != stampOf(g.cfg.Encoders[id]) })
}

// fingerprint sums up the files that cfg was read from, and the stamps of its ids.
func fingerprint(cfg *registry.Config) [sha256.Size]byte {
	sum := textfile.Fingerprint(cfg.Files()...)
	for _, id := range slices.Sorted(maps.Keys(cfg.Encoders)) {
		if e := cfg.Encoders[id]; len(e.Files)+len(e.Sandbox.AllowRead) > 0 {
			s := stampOf(e)
			sum = sha256.Sum256(append(sum[:], s[:]...))
		}
	}
	return sum
}
