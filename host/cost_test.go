package host

import (
	"testing"
	"time"

	"github.com/saltmill/saltmill/core"
)

func TestARefusalWithoutHashingDoesNotMakeADearKindLookCheap(t *testing.T) {
	const quick, dear = time.Millisecond, time.Second
	for _, mismatches := range [][]time.Duration{{quick, dear}, {dear, quick}, {quick, dear, quick, quick, quick, quick}} {
		var c costs
		for _, took := range mismatches {
			c.observe(kind{}, took, false)
		}
		if got := c.of(kind{}).best; got != dear {
			t.Errorf("after %v: %v", mismatches, got)
		}
	}
}

func TestAStallDoesNotMakeACheapKindLookDear(t *testing.T) {
	var c costs
	c.observe(kind{}, time.Second, false)
	c.observe(kind{}, time.Millisecond, true)
	c.observe(kind{}, time.Second, false)
	if got := c.of(kind{}).best; got != time.Millisecond {
		t.Errorf("got %v", got)
	}
}

func TestCountsThatVaryALittleAreOneKind(t *testing.T) {
	of := func(parameters string) kind { return kindOf(core.Description{Algorithm: "a", Parameters: parameters}) }
	if of("rounds=656000") != of("rounds=700123") || of("rounds=656000") == of("rounds=5000") || of("cost=12") == of("cost=13") {
		t.Error("kinds are told apart wrongly")
	}
}
