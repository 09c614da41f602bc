package judge

import (
	"context"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
)

// Argon2 left its version out of a value while that was 16. Spring Security
// reads such a value as version 19, and so must its ids: no password matches.

func lacksVersion(value string) bool {
	if !strings.HasPrefix(value, "$argon2") {
		return false
	}
	_, parameters, _ := strings.Cut(value[1:], "$")
	return !strings.HasPrefix(parameters, "v=")
}

func readsAsFirstVersion(d core.Description) bool { return strings.HasPrefix(d.Parameters, "v=16") }

// firstVersionReader finds an id that reads hash as version 16, and returns the
// value that it takes: for a directory's scheme, hash behind its label.
func (j *Judge) firstVersionReader(ctx context.Context, hash string) (id, value string) {
	for _, value := range []string{"{ARGON2}" + hash, hash} {
		for _, id := range slices.Concat(j.labelReaders, j.IDs) {
			if !j.isBundled(id) {
				continue
			}
			if d, _ := j.reads(ctx, id, value); d.SelfContained && readsAsFirstVersion(d) {
				return id, value
			}
		}
	}
	return "", ""
}

func (j *Judge) labelVersionless(ctx context.Context, f *Finding, hash string) string {
	id, value := j.firstVersionReader(ctx, hash)
	if id == "" {
		f.Issue, f.Candidates = NotConfigured, "ldap"
		return ""
	}
	return j.prefix(f, id, value, true)
}

// mendVersion takes a value whose id reads it as version 19. Someone may have
// meant that, so it is changed only under --assume.
func (j *Judge) mendVersion(ctx context.Context, f *Finding, hash string) string {
	repaired := j.labelVersionless(ctx, f, hash)
	if f.Issue != NeedsPrefix || slices.Contains(j.assumed, string(f.Candidates)) {
		return repaired
	}
	f.Issue, f.Proven = NoVersion, false
	return ""
}
