//go:build !race

package shacrypt_test

import (
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/kernel/shacrypt"
	"github.com/saltmill/saltmill/internal/testkit/vectortest"
)

func TestStoredValuesOnEveryPath(t *testing.T) {
	for digest, paths := range shacrypt.Paths {
		name := strings.ToLower(strings.ReplaceAll(digest.String(), "-", ""))
		t.Run(name, func(t *testing.T) { vectortest.EveryPath(t, paths, name+"crypt$") })
	}
}
