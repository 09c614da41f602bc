package formattest

import (
	"testing"

	"github.com/saltmill/saltmill/internal/vectors"
)

func TestVectors(t *testing.T) {
	for _, set := range []string{"spring", "foreign"} {
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			encoder := delegating(t, load(t, set))
			for _, row := range vectors.Load(t, set) {
				row.Check(t, encoder)
			}
		})
	}
}
