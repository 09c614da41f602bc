//go:build linux

package server_test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/saltmill/saltmill/internal/testkit/need"
)

// The fleet is changed in the order, and behind the settings, that
// docs/operations.md gives.
func TestReplicasBehindNginxLoseNoRequest(t *testing.T) {
	t.Parallel()
	nginx := findNginx(t)
	dir := t.TempDir()
	ca, flags := newAuthority(t, dir)
	flags = append(flags, "--token-file", tempFile(t, token))
	// An address of our own, on which nobody takes a port while it is free.
	ip := fmt.Sprintf("127.%d.%d.%d", 1+rand.N(254), rand.N(256), 1+rand.N(254))
	startReplica := func(config, listen string) *service {
		s := start(t, config, append(flags, "--listen", listen)...)
		s.token = token
		s.trust(ca, nil)
		return s
	}
	a, b := startReplica(quickConfig, ip+":0"), startReplica(quickConfig, ip+":0")
	hostPort := func(s *service) string { return strings.TrimPrefix(s.address, "https://") }

	front := newCaller(t, "https://"+startNginx(t, nginx, dir, ip, hostPort(a), hostPort(b)))
	front.token = token
	front.trust(ca, nil)
	await(t, "nginx", func() bool { return front.get("/readyz").status == 200 })

	load := startTraffic(front)
	defer load.stop()
	load.await(t)

	added := quickConfig + argon2Table
	switched := strings.Replace(added, `"bcrypt"`, `"argon2"`, 1)
	for _, config := range []string{added, switched} {
		for _, replica := range []*service{a, b} {
			replica.reconfigure(config)
			load.await(t)
		}
	}

	a.stop()
	load.await(t)
	a = startReplica(switched, hostPort(a))
	for _, replica := range []*service{a, b} {
		await(t, "each replica to verify the new id", func() bool {
			return strings.Contains(replica.get("/metrics").body, `saltmill_calls_total{id="argon2",method="matches",outcome="match"}`)
		})
	}
	load.await(t)
	load.stop()
	front.transport.CloseIdleConnections()
	t.Logf("%d requests", 3*load.rounds.Load())
}

func findNginx(t *testing.T) string {
	const outsideMostPaths = "/usr/sbin/nginx"
	if _, err := os.Stat(outsideMostPaths); err == nil {
		return outsideMostPaths
	}
	return need.Command(t, "nginx", "nginx-light")
}

func startNginx(t *testing.T, nginx, dir, ip, first, second string) (address string) {
	t.Helper()
	free, err := net.Listen("tcp", ip+":0")
	if err != nil {
		t.Fatal(err)
	}
	address = free.Addr().String()
	_ = free.Close()

	_, settings, _ := strings.Cut(readFile(t, "../../docs/operations.md"), "```nginx\n")
	settings, _, _ = strings.Cut(settings, "```")
	settings = strings.NewReplacer("192.0.2.10:443", address, "192.0.2.11:8470", first, "192.0.2.12:8470", second, "/etc/saltmill", dir).Replace(settings)
	for _, found := range regexp.MustCompile(`(?m)^\s*(?:server|listen) ([^{\s]+)`).FindAllStringSubmatch(settings, -1) {
		if !strings.HasPrefix(found[1], ip+":") {
			t.Fatalf("the documented settings name %s, which this test did not start", found[1])
		}
	}
	config := "daemon off; master_process off; pid nginx.pid; events {}\nhttp {\naccess_log off;\n"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += kind + "_temp_path " + kind + ";\n"
	}
	path := writeFile(t, filepath.Join(dir, "nginx.conf"), config+settings+"}\n")
	spawn(t, exec.Command(nginx, "-p", dir, "-e", "stderr", "-c", path))
	return address
}

// traffic is a few clients that each sign up and log in, over and over.
type traffic struct {
	rounds atomic.Int64
	stop   func()
}

func startTraffic(c *caller) *traffic {
	const clients, pace = 4, 20 * time.Millisecond
	var running sync.WaitGroup
	var stopping atomic.Bool
	load := &traffic{stop: func() {
		stopping.Store(true)
		running.Wait()
	}}
	for range clients {
		running.Go(func() {
			for ; !stopping.Load() && !c.t.Failed(); time.Sleep(pace) {
				encoded := c.post("/v1/encode", object{"password": secret}).want(200, nil).text("encoded")
				c.post("/v1/matches", object{"password": secret, "encoded": encoded}).want(200, object{"matches": true})
				c.post("/v1/authenticate", object{"password": secret, "encoded": secretMD5}).want(200, object{"authenticated": true})
				load.rounds.Add(1)
			}
		})
	}
	return load
}

// await returns once the fleet has served some more, as it now stands.
func (load *traffic) await(t *testing.T) {
	t.Helper()
	target := load.rounds.Load() + 12
	await(t, "traffic", func() bool { return load.rounds.Load() >= target || t.Failed() })
	if t.Failed() {
		t.FailNow()
	}
}
