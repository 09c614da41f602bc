package legacy

import (
	"context"
	"crypto"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/kernel/shacrypt"
)

// shaCrypt is glibc's crypt on SHA-256 or SHA-512.
type shaCrypt struct {
	hash   *format.Hash
	rounds int
}

var (
	shaCryptKind = format.Kind{
		Name:     "shacrypt",
		Read:     func(f *format.Fields) format.Function { return shaCrypt{f.Hash(), f.Int()} },
		Ceilings: []string{format.MaxIterations},
		Select:   format.SelectEach(shacrypt.Select, crypto.SHA256, crypto.SHA512),
	}

	sha256CryptOrder = []byte{
		20, 10, 0, 11, 1, 21, 2, 22, 12, 23, 13, 3, 14, 4, 24, 5,
		25, 15, 26, 16, 6, 17, 7, 27, 8, 28, 18, 29, 19, 9, 30, 31,
	}
	sha512CryptOrder = []byte{
		42, 21, 0, 1, 43, 22, 23, 2, 44, 45, 24, 3, 4, 46, 25, 26,
		5, 47, 48, 27, 6, 7, 49, 28, 29, 8, 50, 51, 30, 9, 10, 52,
		31, 32, 11, 53, 54, 33, 12, 13, 55, 34, 35, 14, 56, 57, 36, 15,
		16, 58, 37, 38, 17, 59, 60, 39, 18, 19, 61, 40, 41, 20, 62, 63,
	}

	errSHACrypt = fault.Malformedf("SHA-crypt has SHA-256 or SHA-512, and a whole number of rounds from 1000")
)

func shaCryptParser(hash *format.Hash) parser {
	return func(v *format.Value, body string) error {
		f := shaCrypt{hash, 5000}
		if rest, ok := strings.CutPrefix(body, "rounds="); ok {
			fields := format.NewFields(rest, '$')
			f.rounds, body = fields.Int(), fields.Rest()
		}
		return cryptValue(v, f, body, hash.Size)
	}
}

func (f shaCrypt) Check(limits *format.Limits, saltLength int) error {
	if f.rounds < 1000 || f.hash != format.SHA256 && f.hash != format.SHA512 {
		return errSHACrypt
	}
	if err := checkSaltLength(saltLength, 0, shacrypt.MaxSalt); err != nil {
		return err
	}
	return limits.CheckIterations("SHA-crypt", f.rounds, 1)
}

func (f shaCrypt) Describe() core.Description {
	algorithm := "sha512crypt"
	if f.hash == format.SHA256 {
		algorithm = "sha256crypt"
	}
	return core.Description{
		Algorithm:  algorithm,
		Parameters: format.Parameters(format.Parameter{Name: "rounds", Value: f.rounds}),
		Strength:   format.GradeIterated(f.rounds),
	}
}

func (f shaCrypt) Recipe() string { return format.Recipe("shacrypt", f.hash, f.rounds) }

func (f shaCrypt) digest() crypto.Hash {
	if f.hash == format.SHA256 {
		return crypto.SHA256
	}
	return crypto.SHA512
}

// Kernel implements [format.Batched].
func (f shaCrypt) Kernel(mode kernel.Mode) (kernel.Info, error) {
	return shacrypt.Select(mode, f.digest())
}

func (f shaCrypt) Derive(ctx context.Context, in format.Input) ([]byte, error) {
	// Before the rounds, the password is hashed once for each of its bytes.
	if err := checkLongPassword("SHA-crypt", f.rounds+len(in.Password), in); err != nil {
		return nil, err
	}
	sum, err := shacrypt.Key(ctx, in.Kernel, f.digest(), in.Password, in.Salt, f.rounds)
	if err != nil {
		return nil, err
	}
	defer clear(sum)
	return printCryptDigest(sum, choose(f.hash == format.SHA256, sha256CryptOrder, sha512CryptOrder)), nil
}
