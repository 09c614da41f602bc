package legacy

import (
	"context"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/format"
)

// ntCrypt is the NT hash as crypt(3) makes it. It widens each byte of the
// password where Windows converts characters, so the two agree only on ASCII.
type ntCrypt struct{}

var ntCryptKind = format.Kind{Name: "ntcrypt", Read: func(*format.Fields) format.Function { return ntCrypt{} }}

func parseNTCrypt(v *format.Value, digest string) (err error) {
	v.Function = ntCrypt{}
	v.Digest, err = format.Hex.Exactly("the digest", digest, md4.Size)
	return err
}

func (ntCrypt) Check(_ *format.Limits, saltLength int) error {
	return checkSaltLength(saltLength, 0, 0)
}
func (ntCrypt) Recipe() string { return "ntcrypt" }

func (ntCrypt) Describe() core.Description {
	return core.Description{Algorithm: "ntcrypt", Strength: core.Weak}
}

func (ntCrypt) Derive(_ context.Context, in format.Input) ([]byte, error) {
	wide := make([]byte, 2*len(in.Password))
	defer clear(wide)
	for i, b := range in.Password {
		wide[2*i] = b
	}
	return md4.Sum(wide), nil
}
