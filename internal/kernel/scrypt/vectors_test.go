//go:build !race

package scrypt_test

import (
	"testing"

	"github.com/saltmill/saltmill/internal/kernel/scrypt"
	"github.com/saltmill/saltmill/internal/testkit/vectortest"
)

func TestStoredValuesOnEveryPath(t *testing.T) {
	vectortest.EveryPath(t, scrypt.Paths, `\bscrypt`)
}
