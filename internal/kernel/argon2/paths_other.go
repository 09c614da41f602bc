//go:build !amd64 || purego

package argon2

import "github.com/saltmill/saltmill/internal/kernel"

func assemblyPaths() []kernel.Path[keyFunc] { return nil }
