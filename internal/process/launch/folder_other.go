//go:build !linux

package launch

// claim leaves a killed host's folders to the system's own cleaning.
func claim(string) (release func()) { return func() {} }
