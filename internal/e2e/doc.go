// Package e2e holds the tests that use Saltmill as a newcomer does: through the
// go command, from outside the clone, following the manual.
package e2e
