package legacy

import (
	"encoding/binary"
	"math"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var (
	aspnetKinds = []format.Kind{format.PBKDF2Kind}
	// aspnetHashes is in the order of KeyDerivationPrf.
	aspnetHashes = []*format.Hash{format.SHA1, format.SHA256, format.SHA512}

	errNotASPNet    = fault.Malformedf("it is not base64 that begins with ASP.NET Identity's version byte, 0 or 1")
	errASPNetHeader = fault.Malformedf("its ASP.NET Identity header names an unknown hash, or a salt under 16 bytes")
	errASPNetSalt   = fault.Malformedf("it ends within its salt")
)

const aspnetSalt = 16

// parseASPNet reads ASP.NET Identity's PasswordHasher.
func parseASPNet(v *format.Value, encoded string) error {
	// The first byte is the first digit and the top two bits of the second.
	if len(encoded) >= 2 && encoded[0] == 'A' {
		switch format.Base64.Digit(encoded[1]) >> 4 {
		case 0:
			return parseASPNet2(v, encoded)
		case 1:
			return parseASPNet3(v, encoded)
		}
	}
	return errNotASPNet
}

func parseASPNet2(v *format.Value, encoded string) error {
	f := format.PBKDF2{Hash: format.SHA1, Iterations: 1000, KeyLength: 32}
	all, err := format.Base64.Exactly("the version 2 hash", encoded, 1+aspnetSalt+f.KeyLength)
	if err != nil {
		return err
	}
	_, both := all.Cut(1)
	salt, key := both.Cut(aspnetSalt)
	v.Function, v.Salt, v.Digest = f, salt, key
	return nil
}

func parseASPNet3(v *format.Value, encoded string) error {
	const headerLength = 1 + 3*4
	all, err := format.Base64.AtLeast("the version 3 hash", encoded, headerLength+aspnetSalt+format.MinDigest)
	if err != nil {
		return err
	}
	head, both := all.Cut(headerLength)
	header := head.Decode()
	field := func(i int) int { return int(min(binary.BigEndian.Uint32(header[1+4*i:]), math.MaxInt32)) }
	prf, iterations, saltLength := field(0), field(1), field(2)
	switch {
	case prf >= len(aspnetHashes) || saltLength < aspnetSalt:
		return errASPNetHeader
	case saltLength > both.Len():
		return errASPNetSalt
	}
	salt, key := both.Cut(saltLength)
	f := format.PBKDF2{Hash: aspnetHashes[prf], Iterations: iterations, KeyLength: key.Len()}
	v.Function, v.Salt, v.Digest = f, salt, key
	return nil
}
