package host_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/saltmill/saltmill/host"
)

func TestAFileThatIsRotatedByRenameIsReadableAfterAReload(t *testing.T) {
	key := filepath.Join(t.TempDir(), "key")
	write(t, key, "first")
	r := open(t, encodeWith("p")+external("p", "sound")+"sandbox.allow_read = "+quote([]string{key}))
	r.works("p")
	replace(t, key, "second")
	if err := r.Reload(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got := must(r.order(t.Context(), "p", "read "+key)); got != "allowed" {
		t.Error(got)
	}
}

// This test runs itself again, in a process to which Landlock is closed
// as it is in some containers.
func TestRequireSandboxStopsAPluginThatCannotBeConfined(t *testing.T) {
	const variable = "SALTMILL_TEST_WITHOUT_LANDLOCK"
	if os.Getenv(variable) == "" {
		cmd := exec.Command(must(os.Executable()), "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), variable+"=1")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v:\n%s", err, out)
		}
		return
	}
	closeLandlock(t)
	tables := encodeWith("bcrypt") + cheapBcrypt + bundled("exempt", "bcrypt", "strength = 4") + "sandbox = false\n"
	r := open(t, tables)
	encoded := r.works("bcrypt")
	if s := r.status("bcrypt").Sandbox; s == host.Confined || !strings.Contains(s, "Landlock") {
		t.Errorf("the sandbox is %q", s)
	}
	wantError(t, r.reload("require_sandbox = true\n"+tables), nil, "require_sandbox")
	_ = r.Close()

	r = openFile(t, r.path)
	r.givesNoAnswer("bcrypt", encoded, "sandbox", "require_sandbox is set")
	r.works("exempt")
}

func closeLandlock(t *testing.T) {
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_LANDLOCK_CREATE_RULESET, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(unix.ENOSYS)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
	_, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_TSYNC,
		uintptr(unsafe.Pointer(&unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})))
	if err != nil || errno != 0 {
		t.Fatal(err, errno)
	}
}
