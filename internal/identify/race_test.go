//go:build race

package identify_test

// The race detector makes the search several times slower, and a few draws show
// it all that more would.
func init() { *draws = 5 }
