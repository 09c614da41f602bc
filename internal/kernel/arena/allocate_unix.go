//go:build unix

package arena

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

func allocate(size int) ([]byte, func(), error) {
	// Spare addresses let a large region start on a huge page. They are never
	// touched, so they take no memory.
	spare := 0
	if size >= hugePage && size <= math.MaxInt-hugePage {
		spare = hugePage
	}
	mapping, err := unix.Mmap(-1, 0, size+spare, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, err
	}
	start := 0
	if spare > 0 {
		start = int(-uintptr(unsafe.Pointer(&mapping[0])) % hugePage) //nolint:gosec // only the address is read
	}
	memory := mapping[start : start+size : start+size]
	advise(memory)
	return memory, func() { _ = unix.Munmap(mapping) }, nil
}
