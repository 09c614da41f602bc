package reading

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// mostCuts bounds the places, at each end of the text beside a hash, at which a
// salt may begin or end, and mostSalts the salts that are tried for one hash.
const mostCuts, mostSalts = 8, 12

var (
	word = regexp.MustCompile(`[A-Za-z0-9]+`)
	// A label names an algorithm or a version, or is a count.
	label = regexp.MustCompile(`^(?i:0x[0-9]{0,4}|[a-z]?[0-9]{1,7}[a-z]?|[a-z]|(s?md|s?sha|hmac|pbkdf|salted|with|[0-9])+)$`)
	// A name may be a label or a salt.
	name = regexp.MustCompile(`^([A-Z]?[a-z]+|[A-Z]+)[0-9]{0,3}$`)
	// A braced label in capitals is how LDAP and its imitators begin a value.
	braced = regexp.MustCompile(`^\{[A-Z][A-Z0-9_.-]{1,23}\}`)
	// A tidy salt has no punctuation but base64's and a UUID's.
	tidy = regexp.MustCompile(`^[A-Za-z0-9+/_-]+={0,2}$`)
)

// around returns the readings of value whose hash is at, within r. Their Hash
// is yet to be set.
func around(value string, at, r run) (all []*Reading) {
	before, after, digest := value[:at.from], value[at.to:], piece{kind: hash, codec: at.codec}
	add := func(text string, oddness int, pieces ...piece) {
		for i, p := range pieces {
			if p.kind != leftover {
				continue
			}
			if i > 0 && joinsOn(p.text, true) || i < len(pieces)-1 && joinsOn(p.text, false) {
				return
			}
			oddness += leftoverOddness(p.text)
		}
		all = append(all, &Reading{Salt: text, Oddness: oddness, pieces: pieces})
	}

	add("", 0, piece{text: before}, digest, piece{text: after})
	for _, s := range spans(before, r.from) {
		lead, text, trail := before[:s[0]], before[s[0]:s[1]], before[s[1]:]
		add(text, saltOddness(text, trail), piece{text: lead}, piece{kind: salt}, piece{text: trail}, digest, piece{text: after})
	}
	for _, s := range spans(after, r.to-at.to) {
		lead, text, trail := after[:s[0]], after[s[0]:s[1]], after[s[1]:]
		add(text, saltOddness(text, trail), piece{text: before}, digest, piece{text: lead}, piece{kind: salt}, piece{text: trail})
	}
	slices.SortStableFunc(all, func(a, b *Reading) int { return cmp.Compare(a.Oddness, b.Oddness) })

	// A whole side is always tried, with and without one separator, however
	// odd it looks: a salt of random characters can look like anything.
	kept := 0
	return slices.DeleteFunc(all, func(r *Reading) bool {
		kept++
		return kept > mostSalts && len(r.Salt) < len(before)+len(after)-1
	})
}

// joinsOn reports whether a leftover runs into its neighbour, at its start or
// its end, with a word that is no label. It is then a piece of that neighbour.
func joinsOn(text string, atStart bool) bool {
	words := word.FindAllStringIndex(text, -1)
	if len(words) == 0 {
		return false
	}
	if first := words[0]; atStart {
		return first[0] == 0
	}
	last := words[len(words)-1]
	return last[1] == len(text) && !label.MatchString(text[last[0]:])
}

// spans returns the stretches of text that begin and end at its own ends, at
// edge, or beside punctuation.
func spans(text string, edge int) (all [][2]int) {
	var cuts []int
	for i := range len(text) + 1 {
		if i == 0 || i == len(text) || i == edge || !isAlphanumeric(text[i-1]) || !isAlphanumeric(text[i]) {
			cuts = append(cuts, i)
		}
	}
	if len(cuts) > 2*mostCuts {
		cuts = slices.Delete(cuts, mostCuts, len(cuts)-mostCuts)
	}
	for i, from := range cuts {
		for _, to := range slices.Backward(cuts[i+1:]) {
			if to-from > 1 || isAlphanumeric(text[from]) {
				all = append(all, [2]int{from, to})
			}
		}
	}
	return all
}

// saltOddness grades text as a salt that trail follows.
//
// Punctuation at a salt's edge may be a separator that the formula also puts
// between its parts, or may be this one user's. Beside a tidy salt it is taken
// for a separator. Otherwise the longer salt is the likelier, and is right for
// the next user in either case.
func saltOddness(text, trail string) (oddness int) {
	core := strings.TrimFunc(text, func(r rune) bool { return r < 0x80 && !isAlphanumeric(byte(r)) })
	words := word.FindAllString(text, -1)
	switch {
	case strings.HasPrefix(trail, "="):
		return 6 // base64 without its padding
	case label.MatchString(core), braced.MatchString(text):
		oddness = 3
	case !tidy.MatchString(text) && tidy.MatchString(core):
		oddness = 4
	case len(words) > 1 && !tidy.MatchString(text):
		// A label at an edge is likelier to stand beside the salt.
		for _, edge := range []string{words[0], words[len(words)-1]} {
			if len(edge) > 1 && label.MatchString(edge) {
				oddness += 3
			}
		}
	}
	return oddness
}

// leftoverOddness grades text as what every user's value has alike.
func leftoverOddness(text string) (oddness int) {
	text = text[len(braced.FindString(text)):]
	for _, w := range word.FindAllString(text, -1) {
		switch {
		case len(w) == 1 && w[0] > '9':
			oddness++
		case label.MatchString(w):
		case name.MatchString(w):
			oddness += 2
		default:
			oddness += 5
		}
	}
	for _, gap := range word.Split(text, -1) {
		if len(gap) > 1 && strings.Trim(gap, gap[:1]) != "" {
			oddness += 2
		} else if strings.Trim(gap, "$:{}|-_.,;=#* ") != "" {
			oddness++
		}
	}
	return oddness
}

func isAlphanumeric(c byte) bool {
	return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}
