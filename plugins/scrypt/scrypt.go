// Package scrypt is Spring Security's SCryptPasswordEncoder.
package scrypt

import (
	"cmp"
	"context"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/formula"
	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/option"
)

// Config holds an encoder's options, under Spring's names. Begin with [SpringV5_8].
type Config struct {
	// CPUCost is scrypt's N, a power of two. One hash fills 128 x N x r bytes.
	CPUCost int `option:"cpu_cost"`
	// MemoryCost is the block size r, at most 255.
	MemoryCost int `option:"memory_cost"`
	// Parallelism is p, at most 255.
	Parallelism int `option:"parallelism"`
	// KeyLength is in bytes. Stored keys must have this length too.
	KeyLength int `option:"key_length"`
	// SaltLength is in bytes.
	SaltLength int `option:"salt_length"`
	// MaxMemoryKiB is the most memory that a stored value may ask for. Zero
	// means 1 GiB, or the configured cost if that is more.
	MaxMemoryKiB int `option:"max_memory_kib"`
	// MaxWorkKiB is the same for that memory times p. Zero means 8 GiB.
	MaxWorkKiB int `option:"max_work_kib"`
	// Prepare is an expression over password and pepper that gives what is hashed
	// in place of the password, such as "password + pepper". See docs/formulas.md.
	Prepare string `option:"prepare"`
	// Pepper is a secret for Prepare to use.
	Pepper string `option:"pepper"`
	// Kernel chooses the implementation: "auto" (or empty), "portable" or "reference".
	Kernel string `option:"kernel"`
}

// SpringV4_1 returns the settings of Spring Security's id "scrypt".
func SpringV4_1() Config {
	return Config{CPUCost: 16384, MemoryCost: 8, Parallelism: 1, KeyLength: 32, SaltLength: 64}
}

// SpringV5_8 returns the settings of the id "scrypt@SpringSecurity_v5_8".
func SpringV5_8() Config {
	return Config{CPUCost: 65536, MemoryCost: 8, Parallelism: 1, KeyLength: 32, SaltLength: 16}
}

func (c Config) check() error {
	const mostLogN = 30 // Spring's N is a Java int
	logN := format.Log2(c.CPUCost)
	switch {
	case logN < 1 || logN > mostLogN:
		return option.Errorf("cpu_cost", "must be a power of two from 2 to 2^%d, such as 65536", mostLogN)
	case c.MemoryCost == 1 && logN >= 16:
		// RFC 7914 has this rule, and Spring could not read the values.
		return option.Errorf("cpu_cost", "must be under 65536 when memory_cost is 1")
	}
	return cmp.Or(
		format.CheckRange("memory_cost", c.MemoryCost, 1, 255),
		format.CheckRange("parallelism", c.Parallelism, 1, 255),
		format.CheckRange("key_length", c.KeyLength, format.MinConfiguredDigest, format.MaxField),
		format.CheckRange("salt_length", c.SaltLength, 1, format.MaxField),
		format.CheckKernel(c.Kernel),
	)
}

// An Encoder writes and verifies scrypt. It is safe for concurrent use.
type Encoder struct{ *shared }

type shared = format.Encoder

// New checks c and returns its encoder.
func New(c Config) (*Encoder, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	configured := format.Scrypt{LogN: format.Log2(c.CPUCost), R: c.MemoryCost, P: c.Parallelism, KeyLength: c.KeyLength}
	limits, err := format.Limits{MemoryKiB: c.MaxMemoryKiB, WorkKiB: c.MaxWorkKiB}.Admit(configured.Needs())
	if err != nil {
		return nil, err
	}
	scheme, err := formula.Prepared(format.Scheme{
		Parse:     func(v *format.Value, encoded string) error { return format.ParseSpringScrypt(v, encoded, c.KeyLength) },
		MayBeHash: format.BeginsWith("$"),
		Kinds:     []format.Kind{format.ScryptKind},
		Function:  configured,
		NewSalt:   format.RandomSalt(c.SaltLength),
		Print:     configured.PrintSpring,
		Outdated: func(f format.Function) bool {
			stored := f.(format.Scrypt)
			return stored.LogN < configured.LogN || stored.R < configured.R || stored.P < configured.P
		},
		Kernel: kernel.Mode(c.Kernel),
		Limits: limits,
	}, c.Prepare, c.Pepper)
	if err != nil {
		return nil, err
	}
	return &Encoder{format.New(scheme)}, nil
}

// FromOptions returns the encoder for an id's options in encoders.toml.
func FromOptions(options map[string]string) (core.Encoder, error) {
	return format.FromOptions(options, map[string]Config{"4.1": SpringV4_1(), "5.8": SpringV5_8()}, New)
}

// Encode returns a new stored value.
func (e *Encoder) Encode(ctx context.Context, password []byte) (string, error) {
	return e.shared.Encode(ctx, password)
}

// Matches reports whether password is the one behind encoded.
func (e *Encoder) Matches(ctx context.Context, password []byte, encoded string) (bool, error) {
	return e.shared.Matches(ctx, password, encoded)
}

// NeedsUpgrade reports whether any of encoded's N, r and p is lower than configured.
func (e *Encoder) NeedsUpgrade(ctx context.Context, encoded string) (bool, error) {
	return e.shared.NeedsUpgrade(ctx, encoded)
}

// Describe implements [core.Describer].
func (e *Encoder) Describe(ctx context.Context, encoded string) (core.Description, error) {
	return e.shared.Describe(ctx, encoded)
}

// Split implements [core.Wrapper].
func (e *Encoder) Split(ctx context.Context, encoded string) (recipe string, digest []byte, err error) {
	return e.shared.Split(ctx, encoded)
}

// Digest implements [core.Wrapper].
func (e *Encoder) Digest(ctx context.Context, password []byte, recipe string) ([]byte, error) {
	return e.shared.Digest(ctx, password, recipe)
}

// DescribeRecipe implements [core.RecipeDescriber].
func (e *Encoder) DescribeRecipe(ctx context.Context, recipe string) (core.Description, error) {
	return e.shared.DescribeRecipe(ctx, recipe)
}

// Profile implements [core.Profiler].
func (e *Encoder) Profile() (core.Profile, error) { return e.shared.Profile() }
