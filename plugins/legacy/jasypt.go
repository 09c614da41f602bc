package legacy

import (
	"cmp"
	"context"

	"golang.org/x/text/unicode/norm"

	"github.com/saltmill/saltmill/internal/format"
)

// newJasypt reads Jasypt's StandardStringDigester. The defaults are those of
// its BasicPasswordEncryptor.
func newJasypt(c Config) (format.Scheme, error) {
	hash, err := format.HashOption(cmp.Or(c.Digest, "md5"), format.Hashes)
	if err != nil {
		return format.Scheme{}, err
	}
	f := jasypt{format.Iterated{Hash: hash, Order: format.SaltFirst, Iterations: cmp.Or(c.Iterations, 1000)}}
	if c.SaltLength == NoSalt {
		f.Order = format.Unsalted
	}
	scheme := format.Joined(f, format.HexOrBase64(!c.Hex), c.saltLength(8), hash.Size)
	scheme.NewSalt, scheme.Print = nil, nil
	return scheme, nil
}

// jasypt is an iterated hash of the password in Unicode's composed form.
type jasypt struct{ format.Iterated }

func (f jasypt) Derive(ctx context.Context, in format.Input) ([]byte, error) {
	in.Password = norm.NFC.Append(nil, in.Password...)
	defer clear(in.Password)
	return f.Iterated.Derive(ctx, in)
}
