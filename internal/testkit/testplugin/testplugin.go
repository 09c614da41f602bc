// Package testplugin lets a test binary be a plugin with a named misbehaviour.
// Its first argument names what it does when it starts, and a password that
// begins with "!" names what it does during a call.
package testplugin

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/process/protocol"
	"github.com/saltmill/saltmill/sdk"
)

const marker = "testplugin:"

// Args returns the arguments that make the test binary a plugin that starts in
// the named way.
func Args(start string, more ...string) []string {
	return append([]string{marker + start}, more...)
}

// ServeIfRequested acts as a plugin and exits, if the arguments say so.
func ServeIfRequested() {
	if len(os.Args) < 2 || !strings.HasPrefix(os.Args[1], marker) {
		return
	}
	starts[strings.TrimPrefix(os.Args[1], marker)]()
	syscall.Exit(0)
}

var starts = map[string]func(){
	"sound":  serve,
	"silent": hang,
	"exit": func() {
		fmt.Fprintln(os.Stderr, "the licence has lapsed")
		os.Exit(3)
	},
	"banner":        func() { say("Acme hasher 1.0") },
	"endless-line":  func() { flood(os.Stdout, "x") },
	"next-version":  func() { say("1|2|unix|" + listen() + "|grpc") },
	"netrpc":        func() { say("1|1|unix|" + listen() + "|netrpc") },
	"certificate":   func() { say("1|1|unix|" + listen() + "|grpc|" + strings.Repeat("A", 80)) },
	"no-socket":     func() { say("1|1|unix|" + socketPath() + "|grpc") },
	"mute":          func() { say("1|1|unix|" + listen() + "|grpc") },
	"other-address": func() { say("1|1|" + os.Args[2] + "|" + os.Args[3] + "|grpc") },
	"linked-address": func() {
		_ = os.Symlink(os.Args[2], socketPath())
		say("1|1|unix|" + socketPath() + "|grpc")
	},
	"bad-json": func() {
		fmt.Fprintln(os.Stderr, `{"@level":30,"@message":{},"@timestamp":1}`)
		serve()
	},
	"noisy": func() {
		go flood(os.Stderr, "noise\n")
		serve()
	},
	// It stays after it is asked to stop.
	"lingering": func() {
		os.Stdin, _, _ = os.Pipe()
		serve()
		hang()
	},
	// It has a child that holds its pipes, and neither watches for the host.
	"parent": func() {
		child := exec.Command("/proc/self/exe", Args("silent")...) //nolint:gosec // this same test binary
		child.Stdout, child.Stderr = os.Stdout, os.Stderr
		if err := child.Start(); err != nil {
			panic(err)
		}
		childPID = child.Process.Pid
		os.Stdin, _, _ = os.Pipe()
		serve()
	},
	// It is no Saltmill plugin, but serves the protocol with the wrong answers.
	"raw": serveRaw,
}

var childPID int

func serve() {
	sdk.Serve(func(options sdk.Options) (core.Encoder, error) {
		e := &Encoder{}
		if err := options.Decode(e); err != nil {
			return nil, err
		}
		// Settings in a file, read once, stand for a script or a jar.
		if len(os.Args) > 2 {
			data, err := os.ReadFile(os.Args[2]) //nolint:gosec // the test names it
			if err := errors.Join(err, json.Unmarshal(data, e)); err != nil {
				return nil, err
			}
		}
		if e.Flaw == "quotes-secret" {
			fmt.Fprintln(os.Stderr, "the secret is", e.Secret)
			return nil, fmt.Errorf("cannot use %q", e.Secret)
		}
		return e, nil
	})
}

func hang() { time.Sleep(time.Hour) }

func say(line string) {
	fmt.Println(line)
	hang()
}

func flood(to *os.File, text string) {
	block := strings.Repeat(text, 1<<12)
	for {
		if _, err := to.WriteString(block); err != nil {
			return
		}
		time.Sleep(time.Millisecond) // the other tests need the cores too
	}
}

func socketPath() string { return filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "socket") }

var listener net.Listener

func listen() string {
	var err error
	if listener, err = net.Listen("unix", socketPath()); err != nil {
		panic(err)
	}
	return socketPath()
}

func handshake() string { return fmt.Sprintf("1|%d|unix|%s|grpc", protocol.Version, listen()) }
