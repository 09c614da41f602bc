package host_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/cryptotest"

	"golang.org/x/sys/unix"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/testkit/testplugin"
	"github.com/saltmill/saltmill/plugins/argon2"
	"github.com/saltmill/saltmill/plugins/bcrypt"
	"github.com/saltmill/saltmill/plugins/legacy"
	"github.com/saltmill/saltmill/plugins/pbkdf2"
	"github.com/saltmill/saltmill/plugins/scrypt"
)

// These are the claims of docs/security.md that no other test's subject covers.

func TestSaltsComeFromCryptoRand(t *testing.T) {
	for _, encoder := range []core.Encoder{
		must(argon2.FromOptions(map[string]string{"memory_kib": "64"})),
		must(bcrypt.FromOptions(map[string]string{"strength": "4"})),
		must(legacy.FromOptions(map[string]string{"scheme": "standard"})),
		must(pbkdf2.FromOptions(map[string]string{"iterations": "1000"})),
		must(scrypt.FromOptions(map[string]string{"cpu_cost": "16"})),
	} {
		with := func(seed uint64) string {
			cryptotest.SetGlobalRandom(t, seed)
			return must(encoder.Encode(t.Context(), []byte("sesame")))
		}
		if first, again, other := with(1), with(1), with(2); first != again || first == other {
			t.Errorf("%s, %s and %s do not follow crypto/rand", first, again, other)
		}
	}
}

func TestAPluginGetsItsOwnOptionsOnly(t *testing.T) {
	r := open(t, encodeWith("a")+external("a", "sound")+"options = { secret = 'only for a' }\n"+external("b", "sound"))
	for id, secret := range map[string]string{"a": "only for a", "b": ""} {
		r.verifies("{" + id + "}" + (&testplugin.Encoder{Secret: secret}).Hash("salt", []byte("sesame")))
	}
}

func TestAPinnedExecutableRunsFromSealedMemoryWhoeverMayWriteItsFolder(t *testing.T) {
	dir := t.TempDir()
	install(t, filepath.Join(dir, "acme"), testBinary())
	if err := os.Chmod(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	r := open(t, encodeWith("p")+externalAt("p", filepath.Join(dir, "acme"), "sound")+pin(testBinary()))
	r.works("p")
	running := must(os.Open(fmt.Sprintf("/proc/%d/exe", r.status("p").PID)))
	defer running.Close()
	const want = unix.F_SEAL_WRITE | unix.F_SEAL_GROW | unix.F_SEAL_SHRINK | unix.F_SEAL_SEAL
	if seals, err := unix.FcntlInt(running.Fd(), unix.F_GET_SEALS, 0); seals&want != want || err != nil {
		t.Errorf("its seals are %#x (%v)", seals, err)
	}
}

func TestAPluginExitsWhenItsStandardInputEnds(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), must(os.Executable()), testplugin.Args("sound")...)
	cmd.Env = []string{"SALTMILL_PLUGIN=encoder", "PLUGIN_UNIX_SOCKET_DIR=" + shortTempDir(t)}
	stdin, stdout := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	handshake := make([]byte, 100)
	if n, err := stdout.Read(handshake); !strings.HasPrefix(string(handshake[:n]), "1|1|unix|") {
		t.Errorf("it printed %q (%v)", handshake[:n], err)
	}
	stdin.Close()
	if _ = cmd.Wait(); !cmd.ProcessState.Exited() {
		t.Errorf("it ended with %v", cmd.ProcessState)
	}
}
