package legacy

import (
	"context"
	"crypto/hmac"
	"fmt"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

// sha1Crypt is NetBSD's crypt, an iterated HMAC keyed by the password.
type sha1Crypt struct{ rounds int }

var (
	sha1CryptKind = format.Kind{
		Name:     "sha1crypt",
		Read:     func(f *format.Fields) format.Function { return sha1Crypt{f.Int()} },
		Ceilings: []string{format.MaxIterations},
	}

	// The first byte is written again, to fill the last four characters.
	sha1CryptOrder = []byte{2, 1, 0, 5, 4, 3, 8, 7, 6, 11, 10, 9, 14, 13, 12, 17, 16, 15, 0, 19, 18}

	errSHA1Crypt = fault.Malformedf("it is not $sha1$rounds$salt$digest")
)

func parseSHA1Crypt(v *format.Value, body string) error {
	fields := format.NewFields(body, '$')
	f := sha1Crypt{fields.Int()}
	if !fields.OK() {
		return errSHA1Crypt
	}
	return cryptValue(v, f, fields.Rest(), len(sha1CryptOrder))
}

func (f sha1Crypt) Check(limits *format.Limits, saltLength int) error {
	if err := checkSaltLength(saltLength, 0, 64); err != nil {
		return err
	}
	return limits.CheckIterations("sha1-crypt", f.rounds, 1)
}

func (f sha1Crypt) Describe() core.Description {
	return core.Description{
		Algorithm:  "sha1crypt",
		Parameters: format.Parameters(format.Parameter{Name: "rounds", Value: f.rounds}),
		Strength:   format.GradeIterated(f.rounds),
	}
}

func (f sha1Crypt) Recipe() string { return format.Recipe("sha1crypt", f.rounds) }

func (f sha1Crypt) Derive(ctx context.Context, in format.Input) ([]byte, error) {
	mac, sum := hmac.New(format.SHA1.New, in.Password), fmt.Appendf(nil, "%s$sha1$%d", in.Salt, f.rounds)
	err := format.Repeat(ctx, f.rounds, func(int) {
		mac.Reset()
		mac.Write(sum)
		sum = mac.Sum(sum[:0])
	})
	if err != nil {
		return nil, err
	}
	return printCryptDigest(sum, sha1CryptOrder), nil
}
