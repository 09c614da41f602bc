// Package need lets a test ask for something beyond Go. Where it is missing the
// test skips and says why; under .ci/run, which provides everything, it fails.
package need

import (
	"os"
	"os/exec"
	"testing"
)

// Missing ends a test that cannot run here, for the reason given.
func Missing(tb testing.TB, format string, args ...any) {
	tb.Helper()
	if os.Getenv("SALTMILL_TEST_NO_SKIP") != "" {
		tb.Fatalf(format, args...)
	}
	tb.Skipf(format, args...)
}

// Command returns the path of a program that the Debian package pkg installs.
func Command(tb testing.TB, name, pkg string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "needs %s (Debian package %s)", name, pkg)
	}
	return path
}

// Env returns a variable that points the test to the service described by what.
func Env(tb testing.TB, name, what string) string {
	tb.Helper()
	value := os.Getenv(name)
	if value == "" {
		Missing(tb, "needs %s: set %s", what, name)
	}
	return value
}
