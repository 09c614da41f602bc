package legacy

import (
	"context"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/format"
)

// md5Crypt is FreeBSD's MD5-based crypt, or Apache's, which has another label.
type md5Crypt struct{ apache bool }

var (
	md5CryptKind = format.Kind{Name: "md5crypt", Read: func(*format.Fields) format.Function { return md5Crypt{} }}
	apr1Kind     = format.Kind{Name: "apr1", Read: func(*format.Fields) format.Function { return md5Crypt{apache: true} }}

	md5CryptOrder = []byte{12, 6, 0, 13, 7, 1, 14, 8, 2, 15, 9, 3, 5, 10, 4, 11}
)

func (f md5Crypt) parse(v *format.Value, body string) error {
	return cryptValue(v, f, body, format.MD5.Size)
}

func (md5Crypt) Check(_ *format.Limits, saltLength int) error {
	return checkSaltLength(saltLength, 0, 8)
}

func (f md5Crypt) Describe() core.Description {
	return core.Description{Algorithm: f.Recipe(), Strength: core.Weak}
}

func (f md5Crypt) Recipe() string {
	if f.apache {
		return "apr1"
	}
	return "md5crypt"
}

func (f md5Crypt) Derive(ctx context.Context, in format.Input) ([]byte, error) {
	const rounds = 1000
	if err := checkLongPassword("MD5-crypt", rounds, in); err != nil {
		return nil, err
	}
	label := "$1$"
	if f.apache {
		label = "$apr1$"
	}
	password, salt := in.Password, in.Salt
	parts := [][]byte{password, []byte(label), salt, cycle(format.MD5.Sum(password, salt, password), len(password))}
	for n := len(password); n > 0; n >>= 1 {
		parts = append(parts, choose(n&1 == 1, []byte{0}, password[:1]))
	}
	sum, err := stir(ctx, format.MD5, format.MD5.Sum(parts...), password, salt, rounds)
	return printCryptDigest(sum, md5CryptOrder), err
}

// stir runs the rounds of MD5-crypt, which SHA-crypt took over.
func stir(ctx context.Context, hash *format.Hash, sum, password, salt []byte, rounds int) ([]byte, error) {
	state := hash.New()
	err := format.Repeat(ctx, rounds, func(i int) {
		state.Reset()
		state.Write(choose(i%2 == 1, password, sum))
		state.Write(choose(i%3 != 0, salt, nil))
		state.Write(choose(i%7 != 0, password, nil))
		state.Write(choose(i%2 == 1, sum, password))
		sum = state.Sum(sum[:0])
	})
	return sum, err
}

func choose(first bool, a, b []byte) []byte {
	if first {
		return a
	}
	return b
}

// cycle returns n bytes of data, repeated as often as that takes.
func cycle(data []byte, n int) []byte {
	out := make([]byte, n)
	for i := 0; i < n; i += len(data) {
		copy(out[i:], data)
	}
	return out
}
