//go:build !unix

package host

// identify knows nothing here, which leaves a file's size and modification time.
func identify(string) (identity string, changed int64) { return "", 0 }
