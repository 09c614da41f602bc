package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/saltmill/saltmill/core"
)

// Verify is [Flow.Authenticate] for a caller that finds and stores values
// itself. Call it for an unknown user too, with encoded empty.
func (f *Flow) Verify(ctx context.Context, password []byte, encoded string) (Result, error) {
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
	if err != nil || !matched {
		// An unknown user meets the fresh hash's error, so that one comes first.
		if !current || refusedUnhashed(err) {
			err = cmp.Or(fresh.spend(), err)
		}
		return Result{}, cmp.Or(err, ErrBadCredentials)
	}

	result, err := f.checkBreaches(ctx, password)
	switch {
	case err != nil || current || f.NoUpgrade:
	case ratingErr != nil:
		result.UpgradeErr = ratingErr
	default:
		result.Upgraded, result.UpgradeErr = fresh.storable()
	}
	return result, err
}

// refusedUnhashed reports whether err turned the input away before any work.
// An outage is not such an error: an unknown user's one attempt ends alike.
func refusedUnhashed(err error) bool {
	return err != nil && !errors.Is(err, core.ErrOverloaded) && !errors.Is(err, core.ErrUnavailable)
}

func (f *Flow) checkBreaches(ctx context.Context, password []byte) (Result, error) {
	if f.Breaches == nil {
		return Result{}, nil
	}
	count, err := f.Breaches.Count(ctx, password)
	switch {
	case err == nil && count > 0:
		return Result{}, ErrCompromised
	case err == nil:
		return Result{}, nil
	case errors.Is(ctx.Err(), context.Canceled):
		// Hanging up must not be a way around the check.
		return Result{}, ctx.Err()
	case !f.DenyOnError:
		return Result{BreachErr: err}, nil
	case errors.Is(err, core.ErrUnavailable):
		return Result{BreachErr: err}, fmt.Errorf("checking for breaches: %w", err)
	}
	return Result{BreachErr: err}, fmt.Errorf("checking for breaches: %w: %w", core.ErrUnavailable, err)
}
