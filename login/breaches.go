package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/saltmill/saltmill/core"
)

// checkBreaches looks up every spelling that is known to open the account.
func (f *Flow) checkBreaches(ctx context.Context, r *reading) (Result, error) {
	if f.Breaches == nil {
		return Result{}, nil
	}
	var err error
	for _, spelling := range r.spellings() {
		var count int64
		if count, err = f.Breaches.Count(ctx, spelling); err != nil {
			break
		}
		if count > 0 {
			return Result{}, ErrCompromised
		}
	}
	// Neither hanging up nor filling a queue may be a way around the check.
	switch err = cmp.Or(r.err, err); {
	case err == nil && r.unread != "":
		// Not denied: this is no outage, and would shut the user out for good.
		return Result{BreachErr: fmt.Errorf("the stored value's scheme %s, so a breached password may open the account too", r.unread)}, nil
	case err == nil:
		return Result{}, nil
	case errors.Is(ctx.Err(), context.Canceled):
		return Result{}, ctx.Err()
	case errors.Is(r.err, core.ErrOverloaded):
		return Result{}, r.err
	case !f.DenyOnError:
		return Result{BreachErr: err}, nil
	case errors.Is(err, core.ErrUnavailable):
		return Result{BreachErr: err}, fmt.Errorf("checking for breaches: %w", err)
	}
	return Result{BreachErr: err}, fmt.Errorf("checking for breaches: %w: %w", core.ErrUnavailable, err)
}
