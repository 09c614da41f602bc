package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

//go:embed libraries.py
var script string

var errDiffers = errors.New("its result differs from x/crypto's")

// libraries is a Python process that times the C libraries, since Saltmill has
// no cgo.
type libraries struct {
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
	err      error // why it did not start
}

func startLibraries(ctx context.Context) *libraries {
	l := &libraries{cmd: exec.CommandContext(ctx, "python3", "-I", "-c", script)} //nolint:gosec // the script is embedded
	l.cmd.Stderr = os.Stderr
	if l.requests, l.err = l.cmd.StdinPipe(); l.err != nil {
		return l
	}
	var replies io.Reader
	if replies, l.err = l.cmd.StdoutPipe(); l.err == nil {
		l.replies, l.err = json.NewDecoder(replies), l.cmd.Start()
	}
	return l
}

func (l *libraries) close() {
	if l.err == nil {
		l.requests.Close()
		_ = l.cmd.Wait() // a failure has shown in a reply
	}
}

// side returns a library's side, once it has shown that it computes want.
func (l *libraries) side(library string, w work, want []byte) (side, error) {
	if l.err != nil {
		return nil, l.err
	}
	s := func(turn time.Duration) (float64, error) {
		if _, err := fmt.Fprintln(l.requests, library, w.name, turn.Seconds()); err != nil {
			return 0, fmt.Errorf("asking python3: %w", err)
		}
		var reply struct {
			Seconds float64
			Result  []byte
			Error   string
		}
		switch err := l.replies.Decode(&reply); {
		case err != nil:
			return 0, fmt.Errorf("reading from python3: %w", err)
		case reply.Error != "":
			return 0, errors.New(reply.Error)
		case !bytes.Equal(reply.Result, want):
			return 0, errDiffers
		}
		return reply.Seconds, nil
	}
	_, err := s(0)
	return s, err
}
