package host_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/process/sandbox"
	"github.com/saltmill/saltmill/internal/testkit/need"
)

func needSandbox(t *testing.T) {
	if err := sandbox.Available(); err != nil {
		need.Missing(t, "needs a sandbox: %v", err)
	}
}

func TestTheSandboxDeniesAllButWhatIsAllowed(t *testing.T) {
	needSandbox(t)
	dir := shortTempDir(t)
	config, spare := filepath.Join(dir, "encoders.toml"), filepath.Join(dir, "spare")
	write(t, spare, "x")
	tcp := listen(t, "tcp", "127.0.0.1:0").Addr().String()
	stream := listen(t, "unix", filepath.Join(dir, "stream")).Addr().String()
	udp := must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer udp.Close()
	datagrams := must(net.ListenPacket("unixgram", filepath.Join(dir, "datagrams")))
	defer datagrams.Close()

	write(t, config, encodeWith("confined")+external("confined", "sound")+
		external("free", "sound")+"sandbox = false\n"+
		external("reader", "sound")+"sandbox = { allow_read = "+quote([]string{dir, "/proc"})+" }\n"+
		external("networked", "sound")+"sandbox = { allow_network = true }\n")
	r := openFile(t, config)
	pid := os.Getpid()

	for order, allowed := range map[string]string{
		"read " + config:   "free reader",
		"list " + dir:      "free reader",
		"read /etc/passwd": "free",
		fmt.Sprintf("read /proc/%d/environ", pid):    "free",
		"write " + filepath.Join(dir, "new"):         "free",
		"write " + spare:                             "free",
		"chmod " + spare:                             "free",
		"truncate " + spare:                          "free",
		"write in-its-own-folder":                    "free reader networked confined",
		"tcp " + tcp:                                 "free networked",
		"udp " + udp.LocalAddr().String():            "free networked",
		"unix " + stream:                             "free networked",
		"datagram " + datagrams.LocalAddr().String(): "free networked",
		fmt.Sprint("signal ", pid):                   "free",
		fmt.Sprint("signal-thread ", pid):            "free",
		fmt.Sprint("limits ", pid):                   "free",
		fmt.Sprint("memory ", pid):                   "maybe-free", // the system may have rules of its own
		fmt.Sprint("trace ", pid):                    "maybe-free",
		"child-reads " + config:                      "free reader",
		"core":                                       "maybe-free",
	} {
		for _, id := range []string{"confined", "free", "reader", "networked"} {
			if allowed == "maybe-"+id {
				continue
			}
			got := must(r.order(t.Context(), id, order))
			if want := strings.Contains(allowed, id); want != (got == "allowed") {
				t.Errorf("%s, %s: %s", id, order, got)
			}
		}
	}

	if confined, free := r.status("confined").Sandbox, r.status("free").Sandbox; confined != host.Confined || free != "unconfined: sandbox = false" {
		t.Errorf("the status says %q and %q", confined, free)
	}
	if sockets, _ := filepath.Glob(filepath.Join(os.TempDir(), "*", "plugin*")); len(sockets) > 0 {
		t.Errorf("another process could connect to %q", sockets)
	}
	eventually(t, "no thread of the host is confined", func() bool {
		threads, _ := filepath.Glob("/proc/self/task/*/status")
		for _, thread := range threads {
			status, _ := os.ReadFile(thread)
			if len(status) > 0 && !strings.Contains(string(status), "Seccomp_filters:\t"+procStatus(pid, "Seccomp_filters")) {
				return false
			}
		}
		return true
	})
}

func TestAConfinedPluginCannotChangeAFileThatItMayRead(t *testing.T) {
	needSandbox(t)
	dir := t.TempDir()
	r := open(t, encodeWith("free")+external("free", "sound")+"sandbox = false\n"+
		external("reader", "sound")+"sandbox = { allow_read = "+quote([]string{dir})+" }\n")
	for _, probe := range []string{
		"write", "truncate", "remove", "rename", "mkdir", "link", "symlink", "chmod", "fchmod", "chown", "fchown", "times",
		"setxattr", "fsetxattr", "getxattr", "lease", "FS_IOC_SETFLAGS", "FS_IOC_FSSETXATTR", "FS_IOC_SETVERSION",
	} {
		path := filepath.Join(dir, probe)
		write(t, path, "x")
		_ = unix.Setxattr(path, "user.probe", []byte("x"), 0)
		if got := must(r.order(t.Context(), "reader", probe+" "+path)); got == "allowed" {
			t.Errorf("%s is allowed", probe)
		}
		// Attributes are up to the file system; the rest must work, or the denial shows nothing.
		optional := strings.Contains(probe, "xattr") || strings.HasPrefix(probe, "FS_IOC") || probe == "lease"
		if got := must(r.order(t.Context(), "free", probe+" "+path)); got != "allowed" && !optional {
			t.Errorf("without the sandbox, %s is %s", probe, got)
		}
	}
}

func TestAConfinedPluginHasNoPrivilegesAndDumpsNoCore(t *testing.T) {
	needSandbox(t)
	r := open(t, encodeWith("p")+external("p", "parent"))
	child := must(strconv.Atoi(must(r.order(t.Context(), "p", "child"))))
	for _, pid := range []int{r.status("p").PID, child} {
		if held := must(strconv.ParseUint(procStatus(pid, "CapPrm"), 16, 64)); held&^(1<<unix.CAP_DAC_OVERRIDE) != 0 {
			t.Errorf("it has the capabilities %x", held)
		}
		if procStatus(pid, "NoNewPrivs") != "1" || procStatus(pid, "Seccomp") != "2" {
			t.Error("it could gain privileges, or has no filter")
		}
		var core unix.Rlimit
		if err := unix.Prlimit(pid, unix.RLIMIT_CORE, nil, &core); err != nil || core.Max != 0 {
			t.Errorf("it may dump a core of %d bytes (%v)", core.Max, err)
		}
	}
}

func TestAPluginInheritsNoDescriptor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret")
	write(t, path, "open sesame")
	r := open(t, encodeWith("confined")+external("confined", "sound")+external("free", "sound")+"sandbox = false\n")

	// As a shell's 7<secret leaves them: without close-on-exec.
	file := must(os.Open(path))
	defer file.Close()
	var fds []int
	for _, from := range []int{40, 700} {
		fd := must(unix.FcntlInt(file.Fd(), unix.F_DUPFD, from))
		defer unix.Close(fd)
		fds = append(fds, fd)
	}
	for _, fd := range fds {
		for _, id := range []string{"confined", "free"} {
			if got := must(r.order(t.Context(), id, fmt.Sprint("descriptor ", fd))); got == "allowed" {
				t.Errorf("%s can read the host's descriptor %d", id, fd)
			}
		}
		if flags := must(unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)); flags != 0 {
			t.Errorf("the host's own descriptor %d was changed", fd)
		}
	}
}

func TestAPluginInheritsNothingFromTheHost(t *testing.T) {
	t.Setenv("HOST_ONLY", "open sesame")
	r := open(t, encodeWith("p")+external("p", "sound")+"sandbox = false\noptions = { secret = { env = 'HOST_ONLY' } }\n")
	if seen := must(r.order(t.Context(), "p", "environment")); strings.Contains(seen, "sesame") {
		t.Errorf("the plugin's environment and arguments are:\n%s", seen)
	}
	stdin := must(os.Stat(fmt.Sprintf("/proc/%d/fd/0", r.status("p").PID)))
	if os.SameFile(stdin, must(os.Stdin.Stat())) {
		t.Error("the plugin has the host's standard input")
	}
}
