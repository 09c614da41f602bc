package formattest

import (
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/need"
	"github.com/saltmill/saltmill/internal/testkit/vectors"
)

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile(`\A` + pattern + `\z`) }

const (
	b64        = `[A-Za-z0-9+/]`
	digestSalt = `\{` + b64 + `{43}=\}`
)

// springShapes holds what Spring Security writes for each of its fourteen ids.
var springShapes = map[string]*regexp.Regexp{
	"bcrypt":                     whole(`\$2a\$10\$[./A-Za-z0-9]{53}`),
	"argon2":                     whole(`\$argon2id\$v=19\$m=4096,t=3,p=1\$` + b64 + `{22}\$` + b64 + `{43}`),
	"argon2@SpringSecurity_v5_8": whole(`\$argon2id\$v=19\$m=16384,t=2,p=1\$` + b64 + `{22}\$` + b64 + `{43}`),
	"scrypt":                     whole(`\$e0801\$` + b64 + `{86}==\$` + b64 + `{43}=`),
	"scrypt@SpringSecurity_v5_8": whole(`\$100801\$` + b64 + `{22}==\$` + b64 + `{43}=`),
	"pbkdf2":                     whole(`[0-9a-f]{80}`),
	"pbkdf2@SpringSecurity_v5_8": whole(`[0-9a-f]{96}`),
	"sha256":                     whole(`[0-9a-f]{80}`),
	"MD4":                        whole(digestSalt + `[0-9a-f]{32}`),
	"MD5":                        whole(digestSalt + `[0-9a-f]{32}`),
	"SHA-1":                      whole(digestSalt + `[0-9a-f]{40}`),
	"SHA-256":                    whole(digestSalt + `[0-9a-f]{64}`),
	"ldap":                       whole(`\{SSHA\}` + b64 + `{38}==`),
	"noop":                       whole(`.+`),
}

func TestShapesAreSprings(t *testing.T) {
	checked := 0
	for _, s := range samples(t) {
		if shape := springShapes[s.id]; shape != nil && s.name == s.id+", ascii" {
			if checked++; !shape.MatchString(s.value) {
				t.Errorf("Spring wrote %q for %s, which is not %s", s.value, s.id, shape)
			}
		}
	}
	if checked != 14 {
		t.Errorf("checked %d ids", checked)
	}
}

func TestOtherToolsVerifyWhatIsWritten(t *testing.T) {
	const password = "grüße, 密码 & more"
	encoders := load(t, "spring").Encoders
	for id, shape := range springShapes {
		t.Run(id, func(t *testing.T) {
			t.Parallel()
			value, err := encoders[id].Encode(t.Context(), []byte(password))
			if err != nil || !shape.MatchString(value) {
				t.Fatalf("wrote %q, %v; want %s", value, err, shape)
			}
			if !verifies(t, id, value, password) || verifies(t, id, value, "x"+password) {
				t.Errorf("another tool disagrees about %q", value)
			}
		})
	}
}

// verifies asks a tool that shares no code with ours. Each exits 3 for a mismatch.
func verifies(t *testing.T, id, value, password string) bool {
	t.Helper()
	php := func(test string) *exec.Cmd {
		return exec.Command(need.Command(t, "php", "php-cli"), "-r",
			`$p = stream_get_contents(STDIN); $v = $argv[1]; exit(`+test+` ? 0 : 3);`, "--", value)
	}
	var cmd *exec.Cmd
	switch {
	case id == "bcrypt":
		file := filepath.Join(t.TempDir(), "users")
		if err := os.WriteFile(file, []byte("user:"+value+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		cmd = exec.Command(need.Command(t, "htpasswd", "apache2-utils"), "-vi", file, "user")
	case strings.HasPrefix(id, "argon2"):
		cmd = php(`password_verify($p, $v)`)
	case id == "MD4": // OpenSSL, and so Python, no longer offers it
		cmd = php(`hash("md4", $p . substr($v, 0, -32)) === substr($v, -32)`)
	default:
		python := need.Command(t, "python3", "python3")
		if exec.Command(python, "-c", "from hashlib import scrypt").Run() != nil {
			need.Missing(t, "needs a python3 whose hashlib has scrypt")
		}
		cmd = exec.Command(python, "testdata/verify.py", id, value)
	}
	cmd.Stdin = strings.NewReader(password)
	output, err := cmd.CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != 3) {
		t.Fatalf("%s: %v\n%s", cmd.Path, err, output)
	}
	return err == nil
}

func TestCryptAgreesWithLibxcrypt(t *testing.T) {
	t.Parallel()
	mkpasswd := need.Command(t, "mkpasswd", "whois")
	e, r := build(t, "crypt"), source{rand.New(rand.NewPCG(2, 2))}
	for _, method := range []string{"descrypt", "md5crypt", "sha256crypt -R 1000", "sha512crypt -R 1000", "bcrypt-a -R 5", "yescrypt -R 1"} {
		// These lengths lie either side of the algorithms' block and digest sizes.
		for _, length := range []int{1, 7, 8, 9, 16, 17, 32, 33, 64, 65, 71, 72, 73, 120} {
			var password string
			for len(password) < length {
				password += string(rune(r.between('!', '~')))
				if len(password)+2 <= length && r.IntN(4) == 0 {
					password += "é"
				}
			}
			cmd := exec.Command(mkpasswd, strings.Fields("--stdin -m "+method)...)
			cmd.Stdin = strings.NewReader(password)
			output, err := cmd.Output()
			if err != nil {
				t.Fatalf("mkpasswd -m %s: %v", method, err)
			}
			value := strings.TrimSpace(string(output))
			vectors.Row{Name: value + " of " + password, Password: password, Encoded: value, Want: "match"}.Check(t, e)
		}
	}
}
