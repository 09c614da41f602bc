//go:build !amd64 || purego

package bcrypt

import "github.com/saltmill/saltmill/internal/kernel"

func assemblyPaths() []kernel.Path[path] { return nil }
