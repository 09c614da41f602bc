//go:build unix

package server_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestWithoutATokenHostMustNameTheService(t *testing.T) {
	t.Parallel()
	s := start(t, quickConfig, "--allow-host", "Saltmill.Example")
	for _, host := range []string{"localhost", "LOCALHOST.:8470", "127.0.0.1:1", "[::1]:8470", "[::1]", "saltmill.example:443"} {
		s.get("/v1/encoders", "Host", host).want(200, nil)
	}
	for _, host := range []string{"rebound.example:8470", "localhost.rebound.example", "127.0.0.1.rebound.example", "x.saltmill.example", "192.0.2.1", "0.0.0.0"} {
		s.get("/v1/encoders", "Host", host).wantProblem(403, "forbidden")
	}
}

func TestABearerTokenFromTheEnvironment(t *testing.T) {
	t.Parallel()
	cmd := serveCommand(t, tempFile(t, quickConfig))
	cmd.Env = append(cmd.Env, "SALTMILL_TOKEN="+token)
	s := startCommand(t, cmd)
	for _, path := range []string{"/v1/encoders", "/metrics"} {
		for _, wrong := range []string{"", "Bearer", token, "Basic " + token, "Bearer " + token[1:], "Bearer " + token + "0"} {
			s.get(path, "Authorization", wrong).wantProblem(401, "unauthorized").wantHeader("WWW-Authenticate", `Bearer realm="saltmill"`)
		}
		s.get(path+"?access_token="+token).wantProblem(401, "unauthorized")
		s.get(path, "Authorization", "bearer "+token, "Host", "any.example").want(200, nil)
	}
	s.get("/readyz").want(200, nil)
	s.send("HEAD", "/healthz", nil).want(200, nil)
}

const serviceName = "saltmill.internal"

// issue returns a certificate for serviceName, or an authority if ca is nil.
func issue(t *testing.T, ca *tls.Certificate) *tls.Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: rand.Text()},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		BasicConstraintsValid: true, IsCA: ca == nil,
	}
	if ca == nil {
		ca = &tls.Certificate{Leaf: template, PrivateKey: key}
	} else {
		template.DNSNames = []string{serviceName}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, ca.Leaf, key.Public(), ca.PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	leaf, _ := x509.ParseCertificate(der)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

// newAuthority writes ca.crt, service.crt and service.key to dir.
func newAuthority(t *testing.T, dir string) (ca *tls.Certificate, flags []string) {
	t.Helper()
	write := func(name, kind string, der []byte) string {
		return writeFile(t, filepath.Join(dir, name), string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	ca = issue(t, nil)
	leaf := issue(t, ca)
	key, _ := x509.MarshalPKCS8PrivateKey(leaf.PrivateKey)
	write("ca.crt", "CERTIFICATE", ca.Leaf.Raw)
	return ca, []string{"--tls-cert", write("service.crt", "CERTIFICATE", leaf.Leaf.Raw), "--tls-key", write("service.key", "PRIVATE KEY", key)}
}

// trust has new connections verify the service against ca, and show own if it is not nil.
func (c *caller) trust(ca, own *tls.Certificate) {
	config := &tls.Config{RootCAs: x509.NewCertPool(), ServerName: serviceName}
	config.RootCAs.AddCert(ca.Leaf)
	if own != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own, nil }
	}
	c.transport.CloseIdleConnections()
	c.transport = c.transport.Clone()
	c.transport.TLSClientConfig = config
}

func TestClientCertificates(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ca, flags := newAuthority(t, dir)
	s := start(t, quickConfig, append(flags, "--client-ca", filepath.Join(dir, "ca.crt"))...)

	s.trust(ca, nil)
	s.get("/readyz").want(200, nil)
	s.post("/v1/encode", bodies["/v1/encode"]).wantProblem(403, "forbidden")

	client := issue(t, ca)
	s.trust(ca, client)
	s.post("/v1/encode", bodies["/v1/encode"], "Host", serviceName).want(200, nil)
	s.post("/v1/encode", bodies["/v1/encode"], "Host", "rebound.example").wantProblem(403, "forbidden")

	next, _ := newAuthority(t, dir)
	s.signal(syscall.SIGHUP)
	s.awaitLog("configuration reloaded")
	s.trust(next, client)
	if a := s.get("/v1/encoders"); a.err == nil {
		t.Errorf("a certificate from the old authority gets %d", a.status)
	}
	s.trust(next, issue(t, next))
	s.get("/v1/encoders").want(200, nil)
}

func TestAUnixSocket(t *testing.T) {
	t.Parallel()
	dir, err := os.MkdirTemp("", "") // t.TempDir is too long a path on macOS
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	path := filepath.Join(dir, "s")
	wantMode := func(want fs.FileMode) {
		t.Helper()
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("the socket is %v, %v; want mode %v", info, err, want)
		}
	}
	wantRefusal := func(want string) {
		t.Helper()
		p := spawn(t, serveCommand(t, tempFile(t, quickConfig), "--listen", "unix:"+path))
		if p.exitStatus() != 2 || !strings.Contains(p.log.String(), want) {
			t.Errorf("a second service was not told %q", want)
		}
	}

	killed := start(t, quickConfig, "--listen", "unix:"+path)
	wantMode(0o600)
	wantRefusal("another process is listening")
	killed.post("/v1/encode", bodies["/v1/encode"]).want(200, nil)
	killed.signal(syscall.SIGKILL)
	killed.exitStatus()

	s := start(t, quickConfig, "--listen", "unix:"+path, "--socket-mode", "660")
	wantMode(0o660)
	s.get("/readyz").want(200, nil)
	s.stop()
	if _, err := os.Lstat(path); err == nil {
		t.Error("the socket was left behind")
	}

	writeFile(t, path, "precious")
	wantRefusal("not a socket")
	if readFile(t, path) != "precious" {
		t.Error("the file was lost")
	}
}
