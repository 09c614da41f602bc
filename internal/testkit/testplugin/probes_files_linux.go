package testplugin

import (
	"errors"
	"maps"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

func init() { maps.Copy(probes, fileProbes) }

// fileProbes try to change a file that the test made. Most write back what is
// there, since only the permission is in question.
var fileProbes = map[string]func(path string) error{
	"mkdir":   func(path string) error { return andUndo(path+".dir", os.Mkdir(path+".dir", 0o700)) },
	"link":    func(path string) error { return andUndo(path+".link", os.Link(path, path+".link")) },
	"symlink": func(path string) error { return andUndo("link", os.Symlink(path, "link")) },
	"remove":  os.Remove,
	"rename": func(path string) error {
		if err := os.Rename(path, path+".moved"); err != nil {
			return err
		}
		return os.Rename(path+".moved", path)
	},
	"chown":    func(path string) error { return os.Chown(path, os.Getuid(), os.Getgid()) },
	"times":    func(path string) error { return os.Chtimes(path, time.Now(), time.Now()) },
	"setxattr": func(path string) error { return unix.Setxattr(path, "user.probe", []byte("x"), 0) },
	"getxattr": func(path string) error {
		_, err := unix.Getxattr(path, "user.probe", nil)
		return err
	},
	"fchmod":    opened(func(fd int) error { return unix.Fchmod(fd, 0o600) }),
	"fchown":    opened(func(fd int) error { return unix.Fchown(fd, os.Getuid(), os.Getgid()) }),
	"fsetxattr": opened(func(fd int) error { return unix.Fsetxattr(fd, "user.probe", []byte("x"), 0) }),
	"lease": opened(func(fd int) error {
		_, err := unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_RDLCK)
		return err
	}),
	"FS_IOC_SETFLAGS":   opened(rewrite(unix.FS_IOC_GETFLAGS, unix.FS_IOC_SETFLAGS)),
	"FS_IOC_FSSETXATTR": opened(rewrite(0x801c581f, 0x401c5820)),
	"FS_IOC_SETVERSION": opened(rewrite(0x80087601, 0x40087602)),
}

func andUndo(made string, err error) error {
	if err != nil {
		return err
	}
	return os.Remove(made)
}

// opened runs probe on a file that is open for reading only.
func opened(probe func(fd int) error) func(path string) error {
	return func(path string) error {
		fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
		if err != nil {
			return err
		}
		return errors.Join(probe(fd), unix.Close(fd))
	}
}

// rewrite sets attributes to what they are or, if they cannot be read, to none.
func rewrite(get, set uintptr) func(fd int) error {
	return func(fd int) error {
		var attributes [32]byte
		var errno unix.Errno
		for _, request := range []uintptr{get, set} {
			_, _, errno = unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(unsafe.Pointer(&attributes))) //nolint:gosec // a system call's argument
		}
		if errno != 0 {
			return errno
		}
		return nil
	}
}
