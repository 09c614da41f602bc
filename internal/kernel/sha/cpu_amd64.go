//go:build !purego

package sha

import "golang.org/x/sys/cpu"

// The instruction sets that the kernels have routines for, as their paths are named.
const (
	Extensions = "sha-ni"
	AVX2       = "avx2"
	AVX512     = "avx512"
)

// Has reports whether the processor can run the routines for an instruction set.
func Has(set string) bool {
	if !cpu.X86.HasAVX2 { // all of them use some of it
		return false
	}
	switch set {
	case Extensions:
		return hasExtensions
	case AVX512:
		return cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW
	}
	return set == AVX2
}

// Under a hypervisor, asking the processor is slow.
var hasExtensions = cpu.X86.HasAVX2 && hasSHA()

// hasSHA may be called only on a processor that has AVX2.
func hasSHA() bool
