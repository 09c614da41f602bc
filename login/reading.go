package login

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/grade"
)

// Many schemes read two inputs as one: they cut, trim, fold case or normalise.
// A match then does not show that the password was typed as its owner knows it.
//
// Which inputs a scheme confuses is found out by asking it. That needs no table
// of schemes, and holds for a plugin that nobody here has seen.

// longestWhole is the longest password that every sound algorithm reads whole,
// and knows to have ended: bcrypt stops at the next byte.
const longestWhole = 71

// A reading is what a stored value made of a password that it matched.
type reading struct {
	ctx      context.Context
	encoder  core.Encoder
	encoded  string
	password []byte

	// others are spellings that the value matches too, the plainest last.
	others [][]byte
	// unread, if it is set, says what the value leaves open. Its owner's
	// password may then be neither the one typed nor any of the others.
	unread string
	cut    bool
	// err is the first question that got no answer. None is asked after it.
	err error
}

// accepts reports whether the value matches a spelling other than the one typed.
func (r *reading) accepts(spelling []byte) bool {
	// Some plugins fail on what is not text, and the user typed no such thing.
	lessText := utf8.Valid(r.password) && !utf8.Valid(spelling)
	if r.err != nil || len(spelling) == 0 || lessText || bytes.Equal(spelling, r.password) {
		return false
	}
	matched, err := r.encoder.Matches(r.ctx, spelling, r.encoded)
	if !errors.Is(err, core.ErrLimit) && !errors.Is(err, core.ErrInvalidPassword) {
		r.err = err
	}
	return matched && err == nil
}

// matches is accepts, for a spelling that may be the one typed.
func (r *reading) matches(spelling []byte) bool {
	return bytes.Equal(spelling, r.password) || r.accepts(spelling)
}

// isEmpty reports whether the value is that of an empty password, which the
// typed one only stands in for: one blank and two are then all the same to it.
func (r *reading) isEmpty() bool {
	blank := leadingBlank(r.password)
	return blank != nil && r.matches(blank) && r.matches(bytes.Repeat(blank, 2))
}

// examine tries the oddities of the typed password. If the scheme is suspect,
// it also tries what an ordinary password may lose there, at two hashes or more.
func (r *reading) examine(d core.Description, suspect bool) {
	// A slow hash that names all its parameters is one of the standard few.
	suspect = suspect && (!d.SelfContained || !grade.IsSlow(d))
	r.respell(plainerSpellings)
	if strings.Contains(d.Algorithm, "bcrypt-2x") && !isASCII(r.password) {
		r.unread = "loses characters that stand before one outside ASCII"
	}
	if mayBeDigest(r.plainest()) && r.matches(append(bytes.Clone(r.plainest()), 0)) {
		r.unread = "takes a long password's digest in its place, and this may be one"
	}
	if (suspect || len(r.password) > longestWhole) && r.ignoresEnd() {
		r.unread, r.cut = "reads only the start of a password, and this one reaches its limit", true
	}
	if !suspect {
		return
	}
	r.respell(lossySpellings)
	// After a cut, the letters that differ may all be past it.
	if !r.cut && r.accepts(otherCase(r.password)) {
		r.unread = "ignores the case of letters"
		r.respell([]respelling{bytes.ToLower})
	}
}

// respell applies in turn each respelling that the value does not notice.
func (r *reading) respell(respellings []respelling) {
	var tried [][]byte
	for _, respell := range respellings {
		plainest := r.plainest()
		spelling := respell(plainest)
		gainsNUL := bytes.IndexByte(spelling, 0) >= 0 && bytes.IndexByte(plainest, 0) < 0
		if gainsNUL || bytes.Equal(spelling, plainest) || slices.ContainsFunc(tried, func(t []byte) bool { return bytes.Equal(t, spelling) }) {
			continue
		}
		if tried = append(tried, spelling); r.accepts(spelling) {
			r.others = append(r.others, spelling)
		}
	}
}

func (r *reading) plainest() []byte {
	if len(r.others) == 0 {
		return r.password
	}
	return r.others[len(r.others)-1]
}

// ignoresEnd reports whether one more character goes unnoticed. That is true
// even of a password that just fills the scheme, and rightly: it may be only
// the start of its owner's.
func (r *reading) ignoresEnd() bool {
	longer := append(bytes.Clone(r.password), 'x')
	defer clear(longer)
	// One that is as long as the host allows has no room for another.
	_, last := utf8.DecodeLastRune(r.password)
	return r.accepts(longer) || len(r.password) > longestWhole && r.accepts(r.password[:len(r.password)-last])
}

// spellings returns the typed password and all that is known to pass for it.
func (r *reading) spellings() [][]byte {
	if r.cut {
		r.respell([]respelling{func(p []byte) []byte {
			return start(p, sort.Search(len(p), func(n int) bool { return r.matches(start(p, n)) }))
		}})
	}
	return append([][]byte{r.password}, r.others...)
}

// carriesOverTo returns nil if fresh, a new value of the typed password, lets in
// every spelling that the old one was seen to.
func (r *reading) carriesOverTo(fresh string) error {
	next := &reading{ctx: r.ctx, encoder: r.encoder, encoded: fresh, password: r.password}
	if next.isEmpty() {
		return withheld("the new scheme would read the password as empty")
	}
	// A NUL is no way of spelling, whatever the new scheme makes of it.
	lost := func(other []byte) bool { return bytes.IndexByte(r.password, 0) >= 0 || !next.accepts(other) }
	if slices.ContainsFunc(r.others, lost) {
		return cmp.Or(next.err, withheld("the old scheme also takes a plainer spelling of what was typed, which may be its owner's"))
	}
	return next.err
}
