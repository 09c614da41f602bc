//go:build !amd64 || purego

package shacrypt

import (
	"crypto"

	"github.com/saltmill/saltmill/internal/kernel/batch"
)

func assembly(crypto.Hash) []batch.Routine[*job] { return nil }
