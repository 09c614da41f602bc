package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"time"
)

// longestSocketPath is the least that any supported system allows.
const longestSocketPath = 103

func listen(ctx context.Context, addr net.Addr, mode fs.FileMode) (net.Listener, error) {
	if addr.Network() == "unix" {
		return listenUnix(ctx, addr.String(), mode)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr.String())
	if err != nil {
		return nil, fmt.Errorf("%w; --listen chooses another address", err)
	}
	return listener, nil
}

// listenUnix returns a listener that removes its socket file when it closes.
func listenUnix(ctx context.Context, path string, mode fs.FileMode) (net.Listener, error) {
	if len(path) > longestSocketPath {
		return nil, fmt.Errorf("--listen: the socket's path is longer than %d bytes: choose a shorter one", longestSocketPath)
	}
	if err := removeStaleSocket(path); err != nil {
		return nil, fmt.Errorf("--listen: %w", err)
	}
	listener, err := (&net.ListenConfig{Control: bindPrivately}).Listen(ctx, "unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, mode); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// removeStaleSocket removes what a killed service left behind, and nothing else.
func removeStaleSocket(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode()&fs.ModeSocket == 0:
		return fmt.Errorf("%q exists and is not a socket: move it, or choose another path", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	if err == nil {
		_ = conn.Close()
		return fmt.Errorf("another process is listening on %q: stop it, or choose another path", path)
	}
	if !errors.Is(err, errRefused) {
		return fmt.Errorf("cannot tell whether the socket is in use: %w", err)
	}
	return os.Remove(path)
}
