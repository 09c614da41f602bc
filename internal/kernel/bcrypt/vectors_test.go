//go:build !race

package bcrypt_test

import (
	"testing"

	"github.com/saltmill/saltmill/internal/kernel/bcrypt"
	"github.com/saltmill/saltmill/internal/testkit/vectortest"
)

func TestStoredValuesOnEveryPath(t *testing.T) {
	vectortest.EveryPath(t, bcrypt.Paths, `^bcrypt`)
}
