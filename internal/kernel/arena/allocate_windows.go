package arena

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func allocate(size int) ([]byte, func(), error) {
	address, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_RESERVE|windows.MEM_COMMIT, windows.PAGE_READWRITE)
	if err != nil {
		return nil, nil, err
	}
	// The address is outside the Go heap, so it is safe to hold as an integer.
	memory := unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), size) //nolint:gosec // see above
	return memory, func() { _ = windows.VirtualFree(address, 0, windows.MEM_RELEASE) }, nil
}
