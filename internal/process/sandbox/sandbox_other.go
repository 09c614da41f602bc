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

// Start starts cmd under policy.
func Start(*exec.Cmd, Policy) error { return Available() }
