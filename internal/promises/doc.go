// Package promises holds the tests that keep Saltmill to its releases: what was
// stored with one still opens, and its commands and routes are still there.
//
// Each folder in testdata is named for a release's commit, and was written by
// that release's own programs. Never change one: add another. .ci/promises
// compares the Go API and runs the release's plugins.
package promises
