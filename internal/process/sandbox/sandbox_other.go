//go:build !linux || !(amd64 || arm64)

package sandbox

import (
	"errors"
	"os/exec"
)

// Available reports why this system cannot confine a process, if it cannot.
func Available() error {
	return errors.New("confinement needs Linux on amd64 or arm64")
}

// Readable reports whether a process under policy may read path.
func Readable(Policy, string) bool { return true }

// Start starts cmd under policy.
func Start(*exec.Cmd, Policy) error { return Available() }
