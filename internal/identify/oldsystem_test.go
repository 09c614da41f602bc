package identify_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/md5"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/md4" //nolint:staticcheck // old systems use it
)

// An oldSystem is a home-made way to store passwords. It is written on the
// standard library, and shares nothing with the search or the formula language.
type oldSystem struct {
	Kind            string // digest, hmac, pbkdf2 or bcrypt
	Digest, Charset string
	// Order lists password, salt, username, email and pepper, some of them.
	Order     []string
	Separator string
	// Order[InnerFrom:InnerTo] are hashed first, if Inner is set.
	Inner              string
	InnerFrom, InnerTo int
	InnerHex           bool
	// Rounds is the first user's count, if there is one.
	Rounds    int
	RoundsHex bool
	RoundsIn  string // code, value or field
	KeyLength int

	HashAs         string // hex or base64
	SaltAs         string // text, hex or base64
	SaltIn         string // field, front or back
	ValueSeparator string
	// Together has the salt and the hash in base64 as one.
	Together bool
	Label    string
}

var digests = map[string]func() hash.Hash{
	"md4": md4.New, "md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// draw returns a system whose loop, if it has one, is within mostRounds.
func draw(r *rand.Rand, mostRounds int) oldSystem {
	names := slices.Sorted(maps.Keys(digests))
	s := oldSystem{
		Kind: pick(r, "digest", "digest", "digest", "hmac", "hmac", "pbkdf2", "bcrypt"), Digest: pick(r, names...),
		Charset: pick(r, "utf8", "utf8", "utf16le", "latin1"), Separator: pick(r, "", "", "", ":", "$", "|", "-", "--", "_", ".", " "),
		InnerHex: r.IntN(2) == 0, RoundsHex: r.IntN(2) == 0, RoundsIn: pick(r, "code", "value", "field"),
		HashAs: pick(r, "hex", "base64"), SaltAs: pick(r, "text", "hex", "base64"), SaltIn: pick(r, "field", "front", "back"),
		ValueSeparator: pick(r, "", ":", "$"), Label: pick(r, "", "", "", "v2$", "{ACME}"),
	}
	s.Order = append([]string{"password"}, pick(r, []string{}, []string{"salt"}, []string{"salt"}, []string{"pepper"},
		[]string{"salt", "salt"}, []string{"salt", "pepper"}, []string{"salt", "username"}, []string{"email", "username"})...)
	r.Shuffle(len(s.Order), func(i, j int) { s.Order[i], s.Order[j] = s.Order[j], s.Order[i] })
	s.Together = s.SaltIn != "field" && s.HashAs == "base64" && slices.Contains(s.Order, "salt") && r.IntN(2) == 0

	switch shape := r.IntN(3); {
	case s.Kind == "pbkdf2":
		s.Order, s.Digest = []string{"password", "salt"}, pick(r, "sha1", "sha256", "sha512")
		s.Rounds, s.KeyLength = 100+r.IntN(10*mostRounds), pick(r, 16, 20, 24, 32, 33, 50, 64)
	case s.Kind == "bcrypt":
		s.Order, s.Charset, s.Label = pick(r, []string{"password"}, []string{"password", "pepper"}, []string{"pepper", "password"}), "utf8", ""
		if len(s.Order) == 1 || shape == 0 {
			s.Inner, s.InnerTo, s.InnerHex = pick(r, "md5", "sha1", "sha256"), len(s.Order), true
		}
	case shape == 0:
		s.Inner, s.InnerFrom = pick(r, names...), r.IntN(len(s.Order))
		s.InnerTo = s.InnerFrom + 1 + r.IntN(len(s.Order)-s.InnerFrom)
	case shape == 1:
		s.Rounds = 3 + r.IntN(mostRounds-2)
	}
	return s
}

func (s oldSystem) peppered() bool { return slices.Contains(s.Order, "pepper") }

func sum(digest string, data []byte) []byte {
	h := digests[digest]()
	h.Write(data)
	return h.Sum(nil)
}

func spell(as string, data []byte) string {
	switch as {
	case "hex":
		return hex.EncodeToString(data)
	case "base64":
		return base64.StdEncoding.EncodeToString(data)
	}
	return string(data)
}

func inCharset(charset, text string) (data []byte) {
	if charset == "utf8" {
		return []byte(text)
	}
	for _, unit := range utf16.Encode([]rune(text)) {
		if data = append(data, byte(unit)); charset == "utf16le" {
			data = append(data, byte(unit>>8))
		}
	}
	return data
}

// An account is what differs between two users of one system.
type account struct {
	password, username, email string
	salt                      []byte
	moreRounds                int
	upperHex                  bool
}

// store returns the row that s keeps for a.
func (s oldSystem) store(a account) user {
	u := user{password: a.password, row: []string{"id", strconv.Itoa(41 + a.moreRounds), "username", a.username, "email", a.email}}
	rounds := s.Rounds
	if s.RoundsIn != "code" && rounds > 0 {
		rounds += a.moreRounds
	}
	digest := s.hash(a, rounds)
	if s.Kind == "bcrypt" {
		u.value = string(digest)
		return u
	}

	u.value = spell(s.HashAs, digest)
	if a.upperHex && s.HashAs == "hex" {
		u.value = strings.ToUpper(u.value)
	}
	switch salt := spell(s.SaltAs, a.salt); {
	case !slices.Contains(s.Order, "salt"):
	case s.SaltIn == "field":
		u.row = append(u.row, "salt", salt)
	case s.Together && s.SaltIn == "front":
		u.value = spell("base64", slices.Concat(a.salt, digest))
	case s.Together:
		u.value = spell("base64", slices.Concat(digest, a.salt))
	case s.SaltIn == "front":
		u.value = salt + s.ValueSeparator + u.value
	default:
		u.value += s.ValueSeparator + salt
	}
	switch {
	case rounds > 0 && s.RoundsIn == "value":
		u.value = fmt.Sprintf("%d$%s", rounds, u.value)
	case rounds > 0 && s.RoundsIn == "field":
		u.row = append(u.row, "iterations", strconv.Itoa(rounds))
	}
	u.value = s.Label + u.value
	return u
}

func (s oldSystem) hash(a account, rounds int) []byte {
	inputs := map[string][]byte{
		"password": inCharset(s.Charset, a.password), "salt": a.salt, "username": []byte(a.username), "email": []byte(a.email), "pepper": []byte(pepper),
	}
	var parts [][]byte
	for _, name := range s.Order {
		parts = append(parts, inputs[name])
	}
	join := func(parts [][]byte) []byte { return bytes.Join(parts, []byte(s.Separator)) }
	inHexIf := func(wanted bool, data []byte) []byte {
		if wanted {
			return hex.AppendEncode(nil, data)
		}
		return data
	}
	if s.Inner != "" {
		parts = slices.Replace(parts, s.InnerFrom, s.InnerTo, inHexIf(s.InnerHex, sum(s.Inner, join(parts[s.InnerFrom:s.InnerTo]))))
	}

	first, again := join(parts), func(message []byte) []byte { return sum(s.Digest, message) }
	switch {
	case s.Kind == "pbkdf2":
		return must(pbkdf2.Key(digests[s.Digest], string(parts[0]), parts[1], rounds, s.KeyLength))
	case s.Kind == "bcrypt":
		return must(bcrypt.GenerateFromPassword(first, bcrypt.MinCost))
	case s.Kind == "hmac" && len(parts) > 1:
		first, again = join(parts[1:]), func(message []byte) []byte {
			mac := hmac.New(digests[s.Digest], parts[0])
			mac.Write(message)
			return mac.Sum(nil)
		}
	}
	digest := again(first)
	for range rounds - 1 {
		digest = again(inHexIf(s.RoundsHex, digest))
	}
	return digest
}

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}
