package legacy

import (
	"context"
	"slices"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/format"
)

// newNoop is Spring's NoOpPasswordEncoder.
func newNoop(Config) (format.Scheme, error) {
	return format.Scheme{
		Parse:     parsePlain,
		MayBeHash: func(string) bool { return false },
		Function:  plain{},
		NewSalt:   format.RandomSalt(0),
		Print:     func(_, password []byte) string { return string(password) },
	}, nil
}

func parsePlain(v *format.Value, encoded string) error {
	v.Function, v.Digest = plain{}, format.Literal(encoded)
	return nil
}

// plain is the function whose digest is the password. It has no recipe, as
// plain text is encoded rather than wrapped.
type plain struct{}

func (plain) Check(*format.Limits, int) error { return nil }
func (plain) Recipe() string                  { return "" }

func (plain) Describe() core.Description {
	return core.Description{Algorithm: "plaintext", Strength: core.Plaintext}
}

func (plain) Derive(_ context.Context, in format.Input) ([]byte, error) {
	return slices.Clone(in.Password), nil
}
