package server

import (
	"syscall"

	"golang.org/x/sys/windows"
)

const errRefused = windows.WSAECONNREFUSED

// bindPrivately has nothing to do: the socket takes its folder's access list.
func bindPrivately(_, _ string, _ syscall.RawConn) error { return nil }
