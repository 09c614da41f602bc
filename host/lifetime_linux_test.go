package host_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// A remoteHost is a host in another process, which the test can kill.
type remoteHost struct {
	t   *testing.T
	cmd *exec.Cmd
	in  io.WriteCloser
	out *bufio.Scanner
}

func startRemoteHost(t *testing.T, executable, config string, env ...string) *remoteHost {
	path := filepath.Join(t.TempDir(), "encoders.toml")
	write(t, path, config)
	cmd := exec.Command(executable)
	cmd.Env = append([]string{actAsHost + "=" + path, "TMPDIR=" + shortTempDir(t)}, env...)
	h := &remoteHost{t: t, cmd: cmd, in: must(cmd.StdinPipe()), out: bufio.NewScanner(must(cmd.StdoutPipe()))}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	return h
}

// encode returns the process that encoded password, and what it returned.
func (h *remoteHost) encode(password string) (pid int, value string) {
	h.t.Helper()
	fmt.Fprintln(h.in, password)
	h.out.Scan()
	if _, err := fmt.Sscan(h.out.Text(), &pid, &value); err != nil {
		h.t.Fatalf("the host said %q", h.out.Text())
	}
	return pid, value[strings.Index(value, "}")+1:]
}

func TestNoPluginOutlivesAKilledHost(t *testing.T) {
	for _, sandbox := range []string{"", "sandbox = false"} {
		h := startRemoteHost(t, must(os.Executable()), encodeWith("p")+external("p", "parent")+sandbox)
		pid, child := h.encode("!child")
		kill(t, h.cmd.Process.Pid)
		eventually(t, "the plugin and its child are gone", func() bool { return gone(pid) && gone(must(strconv.Atoi(child))) })
	}
}

func TestRestartsWorkAfterTheProgramIsReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saltmill")
	install(t, path, testBinary())
	h := startRemoteHost(t, path, encodeWith("bcrypt")+cheapBcrypt)
	first, _ := h.encode("x")

	install(t, path, []byte(brokenScript))
	kill(t, first)
	eventually(t, "the plugin is gone", func() bool { return gone(first) })
	if second, value := h.encode("x"); second == first || !strings.HasPrefix(value, "$2a$04$") {
		t.Errorf("process %d returned %q", second, value)
	}
}

func TestFIPSModeReachesPlugins(t *testing.T) {
	for mode, want := range map[string]string{"off": "false", "on": "true"} {
		h := startRemoteHost(t, must(os.Executable()), encodeWith("p")+external("p", "sound"), "GODEBUG=fips140="+mode)
		if _, got := h.encode("!fips"); got != want {
			t.Errorf("with fips140=%s the plugin says %s", mode, got)
		}
	}
}

func TestTheNextHostClearsAKilledHostsFolderAndNoLiveOne(t *testing.T) {
	root := shortTempDir(t)
	start := func() (h *remoteHost, folder string) {
		h = startRemoteHost(t, must(os.Executable()), encodeWith("bcrypt")+cheapBcrypt, "TMPDIR="+root)
		pid, _ := h.encode("x")
		return h, must(os.Readlink(fmt.Sprintf("/proc/%d/cwd", pid)))
	}
	exists := func(path string) bool { _, err := os.Stat(path); return err == nil }
	_, live := start()
	killed, abandoned := start()
	kill(t, killed.cmd.Process.Pid)
	_ = killed.cmd.Wait()
	if !exists(abandoned) {
		t.Fatal("the killed host left nothing to clear")
	}

	_, next := start()
	eventually(t, "the folder is cleared", func() bool { return !exists(abandoned) })
	if !exists(live) || !exists(next) {
		t.Error("a live host's folder was cleared")
	}
}
