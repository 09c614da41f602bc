package legacy

import (
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/kernel"
)

// Kernel implements [format.Batched].
func (f peppered) Kernel(mode kernel.Mode) (kernel.Info, error) {
	return format.KernelOf(f.Function, mode)
}
