package identify_test

import (
	"cmp"
	"flag"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/saltmill/saltmill"
)

var (
	draws      = flag.Int("draws", 12, "how many old systems to draw")
	mostRounds = flag.Int("rounds", 30, "the most rounds of a drawn loop, and a tenth of PBKDF2's")
	timeout    = flag.Duration("search", 0, "how long each search may take")
)

// accounts returns two that differ in all that an answer might freeze. The
// second has every separator in every field that may hold one.
func accounts(r *rand.Rand, s oldSystem) (first, second account) {
	salt := func(length int, alphabet string) []byte {
		data := make([]byte, length)
		for i := range data {
			if data[i] = byte(r.Uint32()); s.SaltAs == "text" {
				data[i] = pick(r, []byte(alphabet)...)
			}
		}
		return data
	}
	const letters, marks = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", `!"#$%&'()*+,-./:;<=>?@[\]^_{|}~`
	first = account{password: "tide4pool", username: "ada", email: "ada@example.org", salt: salt(pick(r, 6, 8, 16, 32), pick(r, letters, letters, letters+marks))}
	second = account{password: " Bram's <café> & ½ ", username: "Bram: $|}", email: "B:$|@example.org", salt: salt(len(first.salt)+1+r.IntN(7), letters), moreRounds: 7, upperHex: true}
	if s.Charset == "latin1" {
		first.password = "tidé4pool" // or nothing could tell
	}
	if s.SaltAs == "text" {
		second.salt = append(second.salt, ":$|}x"...)
	}
	return first, second
}

func TestTheAnswerForOneUserServesTheNext(t *testing.T) {
	for seed := range *draws {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 1))
			system := draw(r, *mostRounds)
			a, b := accounts(r, system)
			first, second := system.store(a), system.store(b)
			t.Logf("%+v\n%q", system, first)

			request := request(t, saltmill.DefaultConfig(), first, system.peppered())
			request.Timeout = cmp.Or(*timeout, request.Timeout)
			answer := mustFind(t, request).Answer
			if want := "{" + answer.ID + "}" + first.joined(answer.Join); answer.Stored != want {
				t.Errorf("stored is %q, and the template gives %q", answer.Stored, want)
			}
			if strings.Contains(answer.TOML, pepper) {
				t.Errorf("the table shows the pepper: %s", answer.TOML)
			}
			mustServe(t, saltmill.DefaultConfig(), answer, first, second)
		})
	}
}
