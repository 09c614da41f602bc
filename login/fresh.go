package login

import (
	"context"
	"errors"
	"fmt"

	"github.com/saltmill/saltmill/core"
)

// decoy is hashed in place of a password that the encoder will not take.
const decoy = "Saltmill-decoy-0"

// A freshHash is one new hash of the password that was offered. For a refusal
// it is the work that evens out the time; for a log-in it is the upgrade.
//
// Encoding, rather than matching a stored decoy, leaves nothing to prepare on
// the first call and nothing to go stale when the encoder is swapped.
type freshHash struct {
	ctx      context.Context
	cancel   context.CancelFunc
	encoder  core.Encoder
	password []byte

	done     chan struct{} // nil until started
	value    string
	err      error // from the password
	decoyErr error
}

func newFreshHash(ctx context.Context, encoder core.Encoder, password []byte) *freshHash {
	ctx, cancel := context.WithCancel(ctx)
	return &freshHash{ctx: ctx, cancel: cancel, encoder: encoder, password: password}
}

// start begins the hash, unless it has begun.
func (h *freshHash) start() {
	if h.done != nil {
		return
	}
	h.done = make(chan struct{})
	go func() {
		defer close(h.done)
		h.value, h.err = h.encoder.Encode(h.ctx, h.password)
		if errors.Is(h.err, core.ErrInvalidPassword) || errors.Is(h.err, core.ErrLimit) {
			_, h.decoyErr = h.encoder.Encode(h.ctx, []byte(decoy))
		}
	}()
}

// spend returns once the work of one hash is done, with the error to refuse
// with if it is not simply a wrong password.
func (h *freshHash) spend() error {
	h.start()
	<-h.done
	// Matches takes passwords that Encode does not, such as 73 bytes for bcrypt.
	if h.decoyErr != nil || errors.Is(h.err, core.ErrInvalidPassword) {
		return h.decoyErr
	}
	return h.err
}

// storable returns the new value once the password is seen to match it. That
// costs a second hash, once for each user; a bad value would lock them out.
func (h *freshHash) storable() (string, error) {
	h.start()
	<-h.done
	if h.err != nil {
		return "", fmt.Errorf("encoding the new value: %w", h.err)
	}
	matched, err := h.encoder.Matches(h.ctx, h.password, h.value)
	if err != nil {
		return "", fmt.Errorf("checking the new value: %w", err)
	}
	if !matched {
		return "", errors.New("the password does not match its new value: the encoder is faulty")
	}
	return h.value, nil
}

// stop ends the hash and waits for it, as the caller may then wipe the password.
func (h *freshHash) stop() {
	h.cancel()
	if h.done != nil {
		<-h.done
	}
}
