package testplugin

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"strconv"

	"golang.org/x/sys/unix"
)

// probes try what the sandbox forbids, on a path, address or process that the
// test itself made.
var probes = map[string]func(argument string) error{
	"read": func(path string) error {
		_, err := os.ReadFile(path)
		return err
	},
	"list": func(path string) error {
		_, err := os.ReadDir(path)
		return err
	},
	"write":    func(path string) error { return os.WriteFile(path, []byte("x"), 0o600) },
	"chmod":    func(path string) error { return os.Chmod(path, 0o600) },
	"truncate": func(path string) error { return os.Truncate(path, 0) },
	"tcp":      func(address string) error { return dial("tcp", address) },
	"udp":      func(address string) error { return dial("udp", address) },
	"unix":     func(path string) error { return dial("unix", path) },
	"datagram": func(path string) error {
		fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM, 0)
		if err != nil {
			return err
		}
		return unix.Sendto(fds[0], []byte("x"), 0, &unix.SockaddrUnix{Name: path})
	},
	// Signal 0 only asks whether a signal could be sent.
	"signal":        func(pid string) error { return unix.Kill(number(pid), 0) },
	"signal-thread": func(pid string) error { return unix.Tgkill(number(pid), number(pid), 0) },
	"limits": func(pid string) error {
		return unix.Prlimit(number(pid), unix.RLIMIT_NOFILE, nil, &unix.Rlimit{})
	},
	// Nothing is mapped at the address, so a read that is permitted says EFAULT.
	"memory": func(pid string) error {
		local := unix.Iovec{Base: new(byte)}
		local.SetLen(1)
		_, err := unix.ProcessVMReadv(number(pid), []unix.Iovec{local}, []unix.RemoteIovec{{Base: 1, Len: 1}}, 0)
		if errors.Is(err, unix.EFAULT) {
			return nil
		}
		return err
	},
	// Nothing is being traced, so a request that is permitted says ESRCH.
	"trace": func(pid string) error {
		if _, err := unix.PtracePeekData(number(pid), 0, make([]byte, 1)); !errors.Is(err, unix.ESRCH) {
			return err
		}
		return nil
	},
	"child-reads": func(path string) error { return exec.Command("/bin/cat", path).Run() }, //nolint:gosec // the test's own file
	"descriptor": func(fd string) error {
		_, err := unix.Pread(number(fd), make([]byte, 1), 0)
		return err
	},
	"core": func(string) error { return unix.Setrlimit(unix.RLIMIT_CORE, &unix.Rlimit{Cur: 1, Max: 1}) },
}

func dial(network, address string) error {
	conn, err := net.Dial(network, address)
	if err != nil {
		return err
	}
	return conn.Close()
}

func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil || n <= 0 {
		panic("not a number")
	}
	return n
}
