package legacy

import (
	"github.com/saltmill/saltmill/internal/format"
)

// newStandard is Spring's StandardPasswordEncoder.
func newStandard(Config) (format.Scheme, error) {
	f := format.Iterated{Hash: format.SHA256, Order: format.SaltFirst, Iterations: 1024}
	return format.Joined(f, format.Hex, 8, f.Hash.Size), nil
}
