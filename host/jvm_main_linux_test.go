package host_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/need"
)

const acmeClass, lateClass = "com/example/Acme.class", "com/example/Acme$Late.class"

// javaHome returns the runtime under test: SALTMILL_TEST_JAVA, or that of javac.
func javaHome(t *testing.T) string {
	if home := os.Getenv("SALTMILL_TEST_JAVA"); home != "" {
		return home
	}
	return filepath.Dir(filepath.Dir(must(filepath.EvalSymlinks(need.Command(t, "javac", "openjdk-17-jdk-headless")))))
}

var compileAcme = sync.OnceValue(func() map[string][]byte {
	dir := must(os.MkdirTemp("", "classes"))
	defer os.RemoveAll(dir)
	javac := exec.Command("javac", "-J-XX:TieredStopAtLevel=1", "--release", "8", "-d", dir, "testdata/jvm/com/example/Acme.java")
	if out, err := javac.CombinedOutput(); err != nil {
		panic(string(out))
	}
	classes := map[string][]byte{}
	for _, path := range must(filepath.Glob(filepath.Join(dir, "com", "example", "*"))) {
		classes[must(filepath.Rel(dir, path))] = must(os.ReadFile(path))
	}
	return classes
})

// acmeJar returns a jar of the made-up encoder, after change has seen its entries.
func acmeJar(t *testing.T, change func(entries map[string][]byte)) []byte {
	need.Command(t, "javac", "openjdk-17-jdk-headless")
	entries := maps.Clone(compileAcme())
	if change != nil {
		change(entries)
	}
	var jar bytes.Buffer
	archive := zip.NewWriter(&jar)
	for name, content := range entries {
		must(must(archive.Create(name)).Write(content))
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return jar.Bytes()
}

// saved writes a jar where only the sandbox's files can reach it.
func saved(t *testing.T, jar []byte) string {
	path := filepath.Join(t.TempDir(), "acme: ü.jar")
	write(t, path, string(jar))
	return path
}

// springJars returns those that java/bridge/pom.xml fetches, by name.
func springJars(t *testing.T, names ...string) (paths []string) {
	for _, name := range names {
		path := must(filepath.Abs("../java/bridge/target/spring/" + name + ".jar"))
		if _, err := os.Stat(path); err != nil {
			need.Missing(t, "needs Spring's jars: run mvn -f bridge validate in java/")
		}
		paths = append(paths, path)
	}
	return paths
}

// patient lets Java start on a busy machine.
const patient = "[limits]\ntimeout = '60s'\n"

// java is the table of a jvm id. options, if any, start with a comma.
func java(t *testing.T, id, class, options string, files ...string) string {
	return fmt.Sprintf("[encoders.%s]\nplugin = 'jvm'\nfiles = %s\noptions = { java = %s, class = '%s'%s }\n",
		quote(id), quote(append([]string{}, files...)), quote(javaHome(t)), class, options)
}

func acme(t *testing.T, id, options string, files ...string) string {
	return java(t, id, "com.example.Acme", options, files...)
}

// javaOf returns the process id of an id's JVM, or 0.
func (r *rig) javaOf(id string) int {
	plugin := strconv.Itoa(r.status(id).PID)
	for _, dir := range must(filepath.Glob("/proc/[0-9]*")) {
		if pid := must(strconv.Atoi(filepath.Base(dir))); plugin != "0" && procStatus(pid, "PPid") == plugin {
			return pid
		}
	}
	return 0
}

// answers checks what the class of id says to an order.
func (r *rig) answers(id, order, want string) {
	r.t.Helper()
	if got, err := r.order(r.t.Context(), id, order); got != want || err != nil {
		r.t.Errorf("%s, %s: got %q, %v, want %q", id, order, got, err, want)
	}
}
