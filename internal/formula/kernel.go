package formula

import (
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/kernel"
)

// Kernel implements [format.Batched]. A formula with several slow calls has a
// core to itself, since it does not stay on one kernel.
func (p *plan) Kernel(mode kernel.Mode) (kernel.Info, error) {
	if len(p.costs) != 1 {
		return kernel.Info{Lanes: 1}, nil
	}
	return format.KernelOf(p.costs[0].function, mode)
}
