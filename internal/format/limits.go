package format

import (
	"cmp"
	"math"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/option"
)

// Limits holds the ceilings on a stored value's cost. Zero is the default.
type Limits struct {
	// Strength bounds bcrypt's cost.
	Strength int
	// Iterations bounds the rounds of PBKDF2 and of other iterated hashes.
	Iterations int
	// MemoryKiB bounds the memory of Argon2, scrypt and yescrypt.
	MemoryKiB int
	// WorkKiB bounds that memory times the passes made over it.
	WorkKiB int
}

// The options that set [Limits].
const (
	MaxStrength   = "max_strength"
	MaxIterations = "max_iterations"
	MaxMemoryKiB  = "max_memory_kib"
	MaxWorkKiB    = "max_work_kib"
)

// The defaults each allow some seconds of work.
var defaultLimits = Limits{Strength: 18, Iterations: 10_000_000, MemoryKiB: 1 << 20, WorkKiB: 8 << 20}

const (
	// MinDigest is the floor on a digest whose length is the stored value's to say.
	MinDigest = 16
	// MinConfiguredDigest is the shortest digest that an option may ask for.
	MinConfiguredDigest = 4
	// MaxField is the longest salt or digest that is written or derived.
	MaxField = 1024
)

func (l Limits) orDefault() Limits {
	return Limits{
		Strength:   cmp.Or(l.Strength, defaultLimits.Strength),
		Iterations: cmp.Or(l.Iterations, defaultLimits.Iterations),
		MemoryKiB:  cmp.Or(l.MemoryKiB, defaultLimits.MemoryKiB),
		WorkKiB:    cmp.Or(l.WorkKiB, defaultLimits.WorkKiB),
	}
}

// Admit returns limits that admit what the configured cost needs. A default
// rises to meet it; an option that is set below it is an error.
func (l Limits) Admit(needs Limits) (Limits, error) {
	var err error
	admit := func(key string, limit *int, byDefault, needed int) {
		if *limit == 0 {
			*limit = max(byDefault, needed)
		}
		if least := max(needed, 1); *limit < least {
			err = cmp.Or(err, option.Errorf(key, "must be at least %d, or this encoder would refuse its own values", least))
		}
	}
	admit(MaxStrength, &l.Strength, defaultLimits.Strength, needs.Strength)
	admit(MaxIterations, &l.Iterations, defaultLimits.Iterations, needs.Iterations)
	admit(MaxMemoryKiB, &l.MemoryKiB, defaultLimits.MemoryKiB, needs.MemoryKiB)
	admit(MaxWorkKiB, &l.WorkKiB, defaultLimits.WorkKiB, needs.WorkKiB)
	return l, err
}

// CheckIterations bounds iterations that each do times the usual work.
func (l *Limits) CheckIterations(algorithm string, iterations, times int) error {
	switch {
	case iterations < 1:
		return fault.Malformedf("its %s iteration count is less than 1", algorithm)
	case iterations <= l.Iterations/times:
		return nil
	case iterations > absurd*defaultLimits.Iterations || iterations > math.MaxInt32/times:
		return unheardOf(algorithm, "iterations", MaxIterations)
	case times == 1:
		return fault.Newf(core.ErrLimit, "%s would take %d iterations, above the ceiling of %d: the option %s raises it",
			algorithm, iterations, l.Iterations, MaxIterations)
	}
	return fault.Newf(core.ErrLimit, "%s would take %d x %d iterations, above the ceiling of %d: the option %s raises it",
		algorithm, iterations, times, l.Iterations, MaxIterations)
}

// CheckMemory bounds passes over kib of memory.
func (l *Limits) CheckMemory(algorithm string, kib, passes int) error {
	switch {
	case kib <= l.MemoryKiB && passes <= l.WorkKiB/passCost(kib):
		return nil
	case kib > max(l.MemoryKiB, absurd*defaultLimits.MemoryKiB):
		return unheardOf(algorithm, "memory", MaxMemoryKiB)
	case kib <= l.MemoryKiB && passes > absurd*defaultLimits.WorkKiB/passCost(kib):
		return unheardOf(algorithm, "passes", MaxWorkKiB)
	case kib > l.MemoryKiB:
		return fault.Newf(core.ErrLimit, "%s would take %d KiB of memory, above the ceiling of %d: the option %s raises it",
			algorithm, kib, l.MemoryKiB, MaxMemoryKiB)
	}
	return fault.Newf(core.ErrLimit, "%s would make %d passes over %d KiB, above the ceiling of %d KiB in all: the option %s raises it",
		algorithm, passes, passCost(kib), l.WorkKiB, MaxWorkKiB)
}

// CheckStrength bounds bcrypt's cost, which is at most [BcryptMaxCost].
func (l *Limits) CheckStrength(cost int) error {
	switch {
	case cost <= l.Strength:
		return nil
	case int64(1)<<cost > int64(absurd)<<defaultLimits.Strength:
		return unheardOf("bcrypt", "rounds", MaxStrength)
	}
	return fault.Newf(core.ErrLimit, "the bcrypt cost is %d, above the ceiling of %d: the option %s raises it", cost, l.Strength, MaxStrength)
}

// absurd is the multiple of a default ceiling at which one log-in takes minutes,
// or more memory than a server has.
const absurd = 64

// unheardOf is for a cost that nobody chose, so that no ceiling should admit it.
func unheardOf(algorithm, what, key string) error {
	return fault.Newf(core.ErrLimit, "%s would take far more %s than any system asks for, so a number is wrong or misread: "+
		"leave %s as it is, and try saltmill identify with one known password", algorithm, what, key)
}

// passCost is what one pass over kib counts for. However small, a pass has a
// fixed cost too.
func passCost(kib int) int { return max(kib, 64) }

// grade rates work against the OWASP minimum for its algorithm.
func grade(work, minimum int64) core.Strength {
	const farTooLow = 32
	switch {
	case work >= minimum:
		return core.Strong
	case work*farTooLow >= minimum:
		return core.Fair
	}
	return core.Weak
}

// GradeIterated rates a plain loop over a fast hash, which is never strong.
func GradeIterated(iterations int) core.Strength {
	if iterations >= 50_000 {
		return core.Fair
	}
	return core.Weak
}

// atMostFair is for a memory-hard hash whose passes do not make up for its lack
// of memory.
func atMostFair(s core.Strength) core.Strength {
	if s == core.Strong {
		return core.Fair
	}
	return s
}
