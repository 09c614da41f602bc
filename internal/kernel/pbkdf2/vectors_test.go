//go:build !race

package pbkdf2_test

import (
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/kernel/pbkdf2"
	"github.com/saltmill/saltmill/internal/testkit/vectortest"
)

func TestStoredValuesOnEveryPath(t *testing.T) {
	for digest, paths := range pbkdf2.Paths {
		name := strings.ToLower(strings.ReplaceAll(digest.String(), "-", ""))
		t.Run(name, func(t *testing.T) { vectortest.EveryPath(t, paths, "pbkdf2-"+name+"$") })
	}
}
