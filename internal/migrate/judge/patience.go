package judge

import (
	"context"
	"errors"
	"time"

	"github.com/saltmill/saltmill/core"
)

// Patiently repeats a call to the host while a queue is full, and a few times
// while a plugin restarts.
func Patiently(ctx context.Context, call func() error) error {
	for restarts := 0; ; {
		var pause time.Duration
		switch err := call(); {
		case err == nil, BlamesValue(err):
			return err
		case errors.Is(err, core.ErrOverloaded):
			pause = time.Millisecond
		case errors.Is(err, core.ErrUnavailable) && restarts < 2:
			restarts++
			pause = time.Second
		default:
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// BlamesValue reports whether err would come again for the same value.
func BlamesValue(err error) bool {
	switch core.Code(err) {
	case "", "overloaded", "unavailable":
		return false
	}
	return true
}
