package main

import (
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// A side is one contestant. It works for at least a turn, and returns the
// seconds that passed for each call that it finished.
type side func(turn time.Duration) (float64, error)

// calling returns a side whose callers each make one call after another.
func calling(callers int, call func() error) side {
	return func(turn time.Duration) (float64, error) {
		var calls atomic.Int64
		var group errgroup.Group
		start := time.Now()
		for range callers {
			group.Go(func() error {
				for {
					calls.Add(1)
					if err := call(); err != nil || time.Since(start) >= turn {
						return err
					}
				}
			})
		}
		err := group.Wait()
		return time.Since(start).Seconds() / float64(calls.Load()), err
	}
}

// A series is one side's seconds a call, in each round.
type series []float64

// interleave gives every side a turn, round after round, so that a change in
// the machine's speed touches all alike. The first round only warms them up.
func interleave(total, turn time.Duration, sides ...side) ([]series, error) {
	results := make([]series, len(sides))
	var end time.Time
	for round := 0; round < 2 || time.Now().Before(end); round++ {
		for n := range sides {
			i := (round + n) % len(sides) // no side always goes first
			runtime.GC()                  // nor pays for another's rubbish
			seconds, err := sides[i](turn)
			if err != nil {
				return nil, err
			}
			if round > 0 {
				results[i] = append(results[i], seconds)
			}
		}
		if round == 0 {
			end = time.Now().Add(total)
		}
	}
	return results, nil
}

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// over returns how many times longer s takes than other, comparing only turns
// of the same round.
func (s series) over(other series) float64 {
	ratios := make(series, len(s))
	for round := range s {
		ratios[round] = s[round] / other[round]
	}
	return ratios.median()
}
