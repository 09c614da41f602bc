package judge

import (
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// One short digest can spell what a person might choose, but a column of them
// cannot: they have one length and one alphabet, and hardly any is a word.

const (
	// A census takes values of these lengths. A longer digest is told alone.
	shortestCounted, longestCounted = 6, 24
	// unlikeGenerated is the length of 8 bytes in base64. Passwords that were
	// issued and never changed are mostly shorter, and are as random.
	unlikeGenerated = 11
)

// An alphabet is a set of kinds of character.
type alphabet uint8

const (
	decimal alphabet = 1 << iota
	lowerHex
	lowerRest
	upperHex
	upperRest
	base64Marks
	otherMarks
)

// alphabets are those in which digests are written, each before any that holds it.
var alphabets = [...]alphabet{
	decimal, decimal | lowerHex, decimal | upperHex, decimal | lowerHex | lowerRest, decimal | upperHex | upperRest,
	otherMarks - 1, 2*otherMarks - 1,
}

// A Census counts a column's short values by length and alphabet.
type Census struct {
	classes [longestCounted + 1][len(alphabets)]cohort
	seen    int
}

// A cohort is the values of one length and one alphabet.
type cohort struct {
	seen int
	// sampled and random fade, so that rows far back do not hide a change of format.
	sampled, random int
	recent          [8]string
	inBatch         int
}

// Crowds holds, for each length, the alphabets in which a column has digests.
type Crowds [longestCounted + 1][len(alphabets)]bool

// Add counts a batch of rows.
func (c *Census) Add(rows []table.Row) {
	const samplesInBatch = 16
	for length := range c.classes {
		for i := range c.classes[length] {
			c.classes[length][i].inBatch = 0
		}
	}
	for i := range rows {
		text, letters := tailOf(rows[i].Value)
		if text == "" {
			continue
		}
		narrowest := slices.IndexFunc(alphabets[:], func(a alphabet) bool { return letters&^a == 0 })
		k := &c.classes[len(text)][narrowest]
		c.seen++
		k.seen++
		if k.inBatch < samplesInBatch && !slices.Contains(k.recent[:], text) {
			k.sample(text, letters)
		}
	}
}

func (k *cohort) sample(text string, letters alphabet) {
	const memory = 64
	if k.sampled == memory {
		k.sampled, k.random = k.sampled/2, k.random/2
	}
	if !resembles(text, k.recent[0]) && seemsRandom(text, letters) {
		k.random++
	}
	k.sampled++
	k.inBatch++
	copy(k.recent[1:], k.recent[:])
	k.recent[0] = strings.Clone(text)
}

// Crowds returns what the rows so far have shown.
func (c *Census) Crowds() (crowds Crowds) {
	const few, many = 3, 8
	for length := shortestCounted; length <= longestCounted; length++ {
		// Some of an alphabet's values fit a narrower one, and a number loses its leading zeros.
		var within int
		for i := range alphabets {
			k := &c.classes[length][i]
			within += k.seen + c.classes[length-1][i].seen
			if length < longestCounted {
				within += c.classes[length+1][i].seen
			}
			fillsColumn := 10*within >= 9*c.seen
			standsOut := length >= unlikeGenerated || length >= 8 && alphabets[i]&^(lowerHex|upperHex) == decimal && alphabets[i] != decimal
			crowds[length][i] = 3*k.random >= 2*k.sampled && (k.sampled >= few && fillsColumn || k.sampled >= many && standsOut)
		}
	}
	return crowds
}

// has reports whether value could be one of a crowd.
func (c *Crowds) has(value string) bool {
	text, letters := tailOf(value)
	if text == "" {
		return false
	}
	for length := len(text); length <= min(len(text)+2, longestCounted); length++ {
		for i, crowded := range c[length] {
			if crowded && letters&^alphabets[i] == 0 && (length == len(text) || seemsRandom(text, letters)) {
				return true
			}
		}
	}
	return false
}

// HoldAgainst withdraws what was found of a row, and its repair, if only an
// assumption makes it plain text and the column has digests just like it.
func (j *Judge) HoldAgainst(crowds *Crowds, row *table.Row, f *Finding, repaired string) string {
	if !j.TakesAsPlain(f) || f.Verdict == Plaintext || j.Columns.kindOf(row) == plainText || !crowds.has(row.Value) {
		return repaired
	}
	f.Issue, f.Candidates, f.Proven, f.Guess = MaybeDigest, "", false, ""
	return ""
}

// tailOf returns what follows a value's id or salt, if a census takes it, and
// the kinds of character in that. Padded base64 needs no census.
func tailOf(value string) (text string, letters alphabet) {
	value = TrimPadding(value)
	start := len(value)
	for ; start > 0 && kindsOfByte[value[start-1]] != 0; start-- {
		if letters |= kindsOfByte[value[start-1]]; len(value)-start == longestCounted {
			return "", 0
		}
	}
	if text = value[start:]; letters == decimal|base64Marks && text[0] == '-' && strings.Trim(text[1:], "0123456789") == "" {
		text, letters = text[1:], decimal // a signed checksum
	}
	if len(text) < shortestCounted || text[len(text)-1] == '=' {
		return "", 0
	}
	return text, letters
}

// kindsOfByte is zero for what separates the parts of a value.
var kindsOfByte = func() (kinds [256]alphabet) {
	for b := range kinds {
		kinds[b] = otherMarks
	}
	for kind, members := range map[alphabet]string{
		0: ":$|;}", decimal: "0123456789", base64Marks: "+/.-_",
		lowerHex: "abcdef", lowerRest: "ghijklmnopqrstuvwxyz", upperHex: "ABCDEF", upperRest: "GHIJKLMNOPQRSTUVWXYZ",
	} {
		for i := range len(members) {
			kinds[members[i]] = kind
		}
	}
	return kinds
}()

func seemsRandom(text string, letters alphabet) bool {
	switch {
	case letters&otherMarks != 0:
		return LooksHashed(text)
	case letters == decimal:
		return len(text) > len("19850312") // as long as a date or a PIN is not
	}
	return !isWords(text) && (letters&decimal == 0 || changesIn(text) >= 2)
}

// resembles reports whether two texts of one length follow one pattern, as
// user0041x and user0107x do.
func resembles(text, other string) bool {
	same := 0
	for i := range len(other) {
		if text[i] == other[i] {
			same++
		}
	}
	return 3*same >= len(text) || strings.HasPrefix(other, text[:2])
}
