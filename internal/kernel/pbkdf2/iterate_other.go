//go:build !amd64 || purego

package pbkdf2

import (
	"crypto"

	"github.com/saltmill/saltmill/internal/kernel"
)

func assemblyPaths(crypto.Hash) []kernel.Path[path] { return nil }
