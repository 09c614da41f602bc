package format

import (
	"crypto"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/kernel/bcrypt"
	"github.com/saltmill/saltmill/internal/kernel/scrypt"
)

// A Batched is a [Function] whose calls may share a core.
type Batched interface {
	// Kernel returns the path on which it spends its time, having tested it.
	Kernel(kernel.Mode) (kernel.Info, error)
}

// KernelOf returns the path of any function. One that is not [Batched] has a core to itself.
func KernelOf(f Function, mode kernel.Mode) (kernel.Info, error) {
	if b, ok := f.(Batched); ok {
		return b.Kernel(mode)
	}
	return kernel.Info{Lanes: 1}, nil
}

// Kernel implements [Batched].
func (Bcrypt) Kernel(mode kernel.Mode) (kernel.Info, error) { return bcrypt.Select(mode) }

// Kernel implements [Batched].
func (Scrypt) Kernel(mode kernel.Mode) (kernel.Info, error) { return scrypt.Select(mode) }

// SelectEach returns the [Kind.Select] of a kind that has a kernel for each
// digest. It tests them all, and gives one lane, which is all that any two of
// its values are sure to share.
func SelectEach(selectOne func(kernel.Mode, crypto.Hash) (kernel.Info, error), digests ...crypto.Hash) func(kernel.Mode) (kernel.Info, error) {
	return func(mode kernel.Mode) (kernel.Info, error) {
		all := kernel.Info{Lanes: 1}
		for _, digest := range digests {
			info, err := selectOne(mode, digest)
			if err != nil {
				return kernel.Info{}, err
			}
			all.Name = joinNames(all.Name, info.Name)
		}
		return all, nil
	}
}

// joinNames merges two lists of paths such as "sha-ni+avx2".
func joinNames(list, more string) string {
	names := strings.Split(list, "+")
	for name := range strings.SplitSeq(more, "+") {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Trim(strings.Join(names, "+"), "+")
}
