//go:build unix

package server_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/plugins/bcrypt"
	"github.com/saltmill/saltmill/sdk"
)

// A gate is a folder whose files steer the gated plugin: with "hold" there its
// Encode waits, and with "broken" there it will not start.
type gate string

// newGate returns a gate, and a configuration that encodes with its plugin.
func newGate(t *testing.T) (g gate, config string) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	g = gate(t.TempDir())
	return g, strings.Replace(quickConfig, `"bcrypt"`, `"gated"`, 1) +
		fmt.Sprintf("[encoders.gated]\npath = %q\nargs = [\"gated\", %q]\nsandbox = false\n", self, g)
}

func (g gate) set(t *testing.T, name string) (unset func()) {
	t.Helper()
	path := writeFile(t, filepath.Join(string(g), name), "")
	return func() { _ = os.Remove(path) }
}

func (g gate) has(name string) bool {
	_, err := os.Stat(filepath.Join(string(g), name))
	return err == nil
}

func (g gate) serve() {
	sdk.Serve(func(sdk.Options) (core.Encoder, error) {
		if g.has("broken") {
			return nil, errors.New("told not to start")
		}
		encoder, err := bcrypt.FromOptions(map[string]string{"strength": "4"})
		return gated{encoder, g}, err
	})
}

type gated struct {
	core.Encoder
	gate gate
}

func (e gated) Encode(ctx context.Context, password []byte) (string, error) {
	for e.gate.has("hold") && ctx.Err() == nil {
		time.Sleep(5 * time.Millisecond)
	}
	return e.Encoder.Encode(ctx, password)
}
