package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/saltmill/saltmill/core"
)

// Verify is [Flow.Authenticate] for a caller that finds and stores values
// itself. Call it for an unknown user too, with encoded empty.
func (f *Flow) Verify(ctx context.Context, password []byte, encoded string) (Result, error) {
	began := time.Now()
	result, err := f.verify(ctx, password, encoded)
	return result, f.delay(ctx, began, err)
}

// delay holds a refusal back until RefusalTime has passed.
func (f *Flow) delay(ctx context.Context, began time.Time, err error) error {
	if left := f.RefusalTime - time.Since(began); err != nil && left > 0 {
		select {
		case <-time.After(left):
		case <-ctx.Done():
			return ctx.Err() // or a short deadline would show the real time
		}
	}
	return err
}

func (f *Flow) verify(ctx context.Context, password []byte, encoded string) (Result, error) {
	if f.Encoder == nil {
		return Result{}, errors.New("the login.Flow has no Encoder")
	}
	fresh := newFreshHash(ctx, f.Encoder, password)
	defer fresh.stop()

	if encoded == "" || len(password) == 0 {
		return Result{}, cmp.Or(fresh.spend(), ErrBadCredentials)
	}
	outdated, ratingErr := f.Encoder.NeedsUpgrade(ctx, encoded)
	current := !outdated && ratingErr == nil
	if err := f.match(ctx, password, encoded, current, fresh); err != nil {
		return Result{}, err
	}

	r := &reading{ctx: ctx, encoder: f.Encoder, encoded: encoded, password: password}
	if r.isEmpty() || r.err != nil {
		return Result{}, cmp.Or(r.err, ErrBadCredentials)
	}
	var old core.Description
	if !current {
		var err error
		old, err = describe(ctx, f.Encoder, encoded)
		ratingErr = cmp.Or(ratingErr, err)
	}
	upgrading := !current && !f.NoUpgrade
	if upgrading || f.Breaches != nil {
		r.examine(old, !current)
	}

	result, err := f.checkBreaches(ctx, r)
	switch {
	case err != nil || !upgrading:
	case ratingErr != nil:
		result.UpgradeErr = ratingErr
	default:
		result.Upgraded, result.UpgradeErr = upgrade(r, old, fresh)
	}
	return result, err
}

// match returns nil for the right password, having done the work, and met the
// outages, that an unknown user would.
func (f *Flow) match(ctx context.Context, password []byte, encoded string, current bool, fresh *freshHash) error {
	if !current {
		// Beside the old hash, not after it: the sum of the two would stand out.
		fresh.start()
	}
	matched, err := f.Encoder.Matches(ctx, password, encoded)
	if !current && errors.Is(err, core.ErrLimit) {
		// An old scheme may balk at a long password, which would give its users
		// away. That is a wrong password, unless a short one fails as well.
		matched = false
		_, err = f.Encoder.Matches(ctx, []byte(decoy), encoded)
	}

	var freshErr error
	if !current || err != nil && !isOutage(err) {
		freshErr = fresh.spend()
	}
	// If an outage turned only wrong passwords away, a fast old hash could be
	// guessed at full speed, and no guess would count as a failed log-in.
	if matched && err == nil && !isOutage(freshErr) {
		return nil
	}
	// An unknown user meets the fresh hash's error, so that one comes first.
	return cmp.Or(freshErr, err, ErrBadCredentials)
}

func isOutage(err error) bool {
	return errors.Is(err, core.ErrOverloaded) || errors.Is(err, core.ErrUnavailable) ||
		errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)
}

// upgrade returns the value to store in place of the one that r has read.
func upgrade(r *reading, old core.Description, fresh *freshHash) (string, error) {
	if r.unread != "" {
		return "", withheld("the old scheme " + r.unread + ", so its owner's password may be another")
	}
	if r.err != nil {
		return "", fmt.Errorf("asking the old value about other spellings: %w", r.err)
	}
	value, err := fresh.storable()
	if err == nil {
		err = r.keepsStrength(old, value)
	}
	if err == nil {
		err = r.carriesOverTo(value)
	}
	if err != nil {
		return "", err
	}
	return value, nil
}

func withheld(why string) error { return fmt.Errorf("%w: %s", ErrUpgradeWithheld, why) }
