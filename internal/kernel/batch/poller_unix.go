//go:build unix

package batch

import (
	"os"
	"syscall"
)

// A poller makes the scheduler look at the network.
//
// runtime.Gosched does not: the scheduler polls only when it has nothing to
// run, or else every 10 ms or so, and lanes would stand empty for that long while
// their next requests lay unread. So a worker waits on a pipe that it has just
// written to. The poll that wakes it wakes every other reader too.
type poller struct{ r, w *os.File }

// park reports whether it could wait for a poll.
func (p *poller) park() bool {
	if p.r == nil {
		var err error
		if p.r, p.w, err = os.Pipe(); err != nil {
			return false
		}
	}
	conn, err := p.r.SyscallConn()
	if err != nil {
		return false
	}
	var token [1]byte
	written := false
	err = conn.Read(func(fd uintptr) (done bool) {
		if written {
			_, _ = syscall.Read(int(fd), token[:]) // at worst the next call finds a stale token
			return true
		}
		_, err := p.w.Write(token[:])
		written = err == nil
		return !written
	})
	return written && err == nil
}

func (p *poller) close() {
	if p.r != nil {
		p.r.Close()
		p.w.Close()
	}
}
