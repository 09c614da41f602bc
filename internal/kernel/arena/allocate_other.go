//go:build !unix && !windows

package arena

// allocate falls back on the Go heap, where the collector does the freeing.
func allocate(size int) ([]byte, func(), error) {
	return make([]byte, size), func() {}, nil
}
