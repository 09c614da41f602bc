//go:build unix

package server

import "syscall"

const errRefused = syscall.ECONNREFUSED

// bindPrivately shuts others out between bind and chmod, whatever the umask.
// Linux gives the file the socket's own mode; other systems refuse the call.
func bindPrivately(_, _ string, conn syscall.RawConn) error {
	return conn.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), 0o600) })
}
