package host

import (
	"context"
	"crypto/sha256"
	"io"
	"os"
	"reflect"
	"time"

	"github.com/saltmill/saltmill/registry"
)

const (
	// The files are read, not watched for events: that sees a write in place, a
	// rename and a swapped symbolic link alike, and works on network mounts.
	pollInterval = 100 * time.Millisecond

	// A file cut off between two tables is still valid, and only lacks ids. So
	// one that removes an id must stand this long before it is believed.
	removalDelay = 2 * time.Second

	// A refused file is tried again now and then: its plugin may have arrived.
	retryInterval = 30 * time.Second
)

// Watch reloads whenever the configuration file, or a file that holds an option,
// has changed and then stood still for a moment. It returns when ctx ends or the
// host is closed. A refused reload is logged, and shown by [Host.Status].
func (h *Host) Watch(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()

	var (
		seen    = fingerprint(h.Config().Files())
		due     time.Time // when to reload; zero if there is no need
		doubted bool      // seen removes an id, and has been made to wait
	)
	if next, err := h.Config().Reload(); err != nil || !sameSettings(next, h.Config()) {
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
		switch state := fingerprint(h.Config().Files()); {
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

// fingerprint sums up the contents of files. One that is missing counts as empty.
func fingerprint(files []string) (sum [sha256.Size]byte) {
	const longest = 2 << 20 // more than the registry reads
	for _, path := range files {
		digest := sha256.New()
		digest.Write(sum[:])
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			if file, err := os.Open(path); err == nil {
				_, _ = io.CopyN(digest, file, longest)
				_ = file.Close()
			}
		}
		digest.Sum(sum[:0])
	}
	return sum
}
