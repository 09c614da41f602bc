package formula_test

import (
	"context"
	"crypto/hmac"
	"crypto/md5"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/saltmill/saltmill/internal/format"
)

// byHand is a hash written in Go, with its buffers on the stack where they fit.
type byHand struct {
	format.Iterated
	sum *func(password, salt []byte) []byte
}

func (f byHand) Derive(_ context.Context, in format.Input) ([]byte, error) {
	return (*f.sum)(in.Password, in.Salt), nil
}

var peers = []struct {
	name, formula string
	digests       int
	sum           func(password, salt []byte) []byte
}{
	{"md5", "md5(salt + password)", 1, func(password, salt []byte) []byte {
		sum := md5.Sum(append(append(make([]byte, 0, 128), salt...), password...))
		return sum[:]
	}},
	{"opencart", "sha1(salt + hex(sha1(salt + hex(sha1(password)))))", 3, func(password, salt []byte) []byte {
		salted := append(make([]byte, 0, 128), salt...)
		sum := sha1.Sum(password)
		sum = sha1.Sum(hex.AppendEncode(salted, sum[:]))
		sum = sha1.Sum(hex.AppendEncode(salted, sum[:]))
		return sum[:]
	}},
	{"membership", "hmac(sha256, salt, utf16le(password))", 2, func(password, salt []byte) []byte {
		wide := make([]byte, 0, 2*len(password))
		for _, unit := range utf16.Encode([]rune(string(password))) {
			wide = binary.LittleEndian.AppendUint16(wide, unit)
		}
		mac := hmac.New(sha256.New, salt)
		mac.Write(wide)
		return mac.Sum(nil)
	}},
	{"tomcat", "repeat(1000, salt + password, sha256(previous))", 1000, func(password, salt []byte) []byte {
		sum := sha256.Sum256(append(salt, password...))
		for range 999 {
			sum = sha256.Sum256(sum[:])
		}
		return sum[:]
	}},
	{"hexloop", "md5(repeat(999, salt + password, hex(md5(previous))))", 1000, func(password, salt []byte) []byte {
		var text [2 * md5.Size]byte
		sum := md5.Sum(append(salt, password...))
		for range 999 {
			hex.Encode(text[:], sum[:])
			sum = md5.Sum(text[:])
		}
		return sum[:]
	}},
	{"symfony", "repeat(5000, '', sha512(previous + password + '{' + salt + '}'))", 5000, func(password, salt []byte) []byte {
		input := append(make([]byte, sha512.Size), string(password)+"{"+string(salt)+"}"...)
		sum := sha512.Sum512(input[sha512.Size:])
		for range 4999 {
			copy(input, sum[:])
			sum = sha512.Sum512(input)
		}
		return sum[:]
	}},
	{"pbkdf2", "pbkdf2(sha256, password, salt, 10000, 32)", 20000, func(password, salt []byte) []byte {
		key, _ := pbkdf2.Key(sha256.New, string(password), salt, 10000, 32)
		return key
	}},
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[len(times)/2])
}

// BenchmarkFormula reports the median time of Matches with a formula as a multiple of
// that with a scheme written in Go. The two take turns, so load hits both.
func BenchmarkFormula(b *testing.B) {
	const salt = "0123456789abcdef"
	password := []byte("correct horse battery")
	for _, peer := range peers {
		b.Run(peer.name, func(b *testing.B) {
			digest := peer.sum(password, []byte(salt))
			encoded := hex.EncodeToString(digest) + ":" + salt
			var f format.Function = byHand{sum: &peer.sum}
			inGo := format.New(format.Scheme{
				Parse: func(v *format.Value, encoded string) (err error) {
					hash, salt, _ := strings.Cut(encoded, ":")
					v.Function, v.Salt = f, format.Literal(salt)
					v.Digest, err = format.Hex.Exactly("the hash", hash, len(digest))
					return err
				},
				FixedSalt: func([]byte) bool { return true },
			})
			// A batch is long enough for the clock, and short enough to be seldom interrupted.
			batch := max(1, 16/peer.digests)
			var spent [2][]time.Duration
			encoders := [2]*format.Encoder{encoder(b, "<hash:hex>:<salt>", peer.formula), inGo}
			for b.Loop() {
				for i, e := range encoders {
					start := time.Now()
					for range batch {
						if matched, err := e.Matches(b.Context(), password, encoded); !matched {
							b.Fatalf("no match: %v", err)
						}
					}
					spent[i] = append(spent[i], time.Since(start))
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(spent[1])/float64(batch), "go-ns/match")
			b.ReportMetric(median(spent[0])/median(spent[1]), "x-go")
		})
	}
}
