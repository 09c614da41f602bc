//go:build !race

package argon2_test

import (
	"testing"

	"github.com/saltmill/saltmill/internal/kernel/argon2"
	"github.com/saltmill/saltmill/internal/testkit/vectortest"
)

func TestStoredValuesOnEveryPath(t *testing.T) {
	vectortest.EveryPath(t, argon2.Paths, `^argon2`)
}
