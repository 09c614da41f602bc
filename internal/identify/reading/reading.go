// Package reading lists the ways in which a stored value can be taken apart:
// where its hash lies, which part is a salt, and what is left over.
package reading

import (
	"cmp"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/text/pattern"
)

const (
	// MaxValue is the longest value that is taken apart.
	MaxValue = 1024
	// MinHash is the shortest hash, in bytes, that is looked for.
	MinHash = 8
	// longestTouchingSalt is the most characters of a run that are not its hash.
	longestTouchingSalt = 256
)

// A Reading is one way to take a value apart.
type Reading struct {
	Hash []byte
	// Salt is a part of the value, or empty. With Binary it is bytes that have
	// been decoded already; otherwise it is text that may be hex or base64.
	Salt   string
	Binary bool
	// Oddness is 0 for the likeliest readings, and grows by 1 for each few
	// times less likely. It orders the search and decides between equal answers.
	Oddness int

	pieces []piece
}

// A piece is one stretch of a value.
type piece struct {
	kind  kind
	text  string // of leftovers
	codec Codec  // of the hash
}

type kind int

const (
	leftover kind = iota
	hash
	salt
	openBase64
	closeBase64
)

// Of returns the readings of value, likeliest first.
func Of(value string) []*Reading {
	if len(value) > MaxValue {
		return nil
	}
	all := ofText(value)
	for _, r := range base64Runs(value) {
		all = append(all, ofBlob(value, r)...)
	}
	slices.SortStableFunc(all, func(a, b *Reading) int { return cmp.Compare(a.Oddness, b.Oddness) })
	return all
}

// A run is as many characters of one codec as stand together.
type run struct {
	from, to int
	codec    Codec
}

var (
	hexRun       = pattern.New(`[0-9a-fA-F]{16,}`)
	base64Run    = pattern.New(`[A-Za-z0-9+/]{11,}={0,2}`)
	base64URLRun = pattern.New(`[A-Za-z0-9_-]{11,}={0,2}`)
	// No base64 of a hash holds so much hex, but once in some thousand million.
	surelyHex = pattern.New(`[0-9a-fA-F]{22}`)
	printable = pattern.New(`^[ -~]+$`)
)

func runs(value string, codec Codec, patterns ...pattern.Pattern) (all []run) {
	for _, p := range patterns {
		for _, at := range p().FindAllStringIndex(value, -1) {
			if r := (run{at[0], at[1], codec}); !slices.Contains(all, r) {
				all = append(all, r)
			}
		}
	}
	return all
}

func base64Runs(value string) []run { return runs(value, Base64, base64Run, base64URLRun) }

// ofText returns the readings in which the hash is written by itself: it is a
// whole run, or either end of one.
func ofText(value string) (all []*Reading) {
	seen := map[run]bool{}
	for _, r := range append(runs(value, Hex, hexRun), base64Runs(value)...) {
		whole, _ := r.codec.Decode(value[r.from:r.to])
		for length := r.to - r.from; length > 0 && r.to-r.from-length <= longestTouchingSalt; length-- {
			for _, at := range []run{{r.to - length, r.to, r.codec}, {r.from, r.from + length, r.codec}} {
				text := value[at.from:at.to]
				digest, ok := r.codec.Decode(text)
				if !ok || len(digest) < MinHash || seen[at] || r.codec == Base64 && (surelyHex().MatchString(text) || strings.HasPrefix(value[at.to:], "=")) {
					continue
				}
				seen[at] = true
				oddness := lengthOddness(len(digest), len(whole))
				if r.codec == Base64 && len(text)%4 != 0 {
					oddness++
				}
				for _, reading := range around(value, at, r) {
					reading.Hash = digest
					reading.Oddness += oddness
					all = append(all, reading)
				}
			}
		}
	}
	return all
}

// ofBlob returns the readings in which r is the base64 of a hash and its salt
// together: as bytes, or as text that has readings of its own.
func ofBlob(value string, r run) (all []*Reading) {
	before, text, after := value[:r.from], value[r.from:r.to], value[r.to:]
	blob, ok := Base64.Decode(text)
	if !ok || surelyHex().MatchString(text) {
		return nil
	}
	if printable().Match(blob) {
		all = ofText(string(blob))
	}
	for size := MinHash; size < len(blob); size++ {
		oddness, rest := lengthOddness(size, len(blob)), len(blob)-size
		all = append(all,
			&Reading{blob[rest:], string(blob[:rest]), true, oddness, []piece{{kind: salt}, {kind: hash}}},
			&Reading{blob[:size], string(blob[size:]), true, oddness, []piece{{kind: hash}, {kind: salt}}})
	}
	for _, inner := range all {
		inner.Oddness += leftoverOddness(before) + leftoverOddness(after)
		inner.pieces = slices.Concat([]piece{{text: before}, {kind: openBase64}}, inner.pieces, []piece{{kind: closeBase64}, {text: after}})
	}
	return all
}

// lengthOddness grades a hash of size bytes in a run of total, which is 0 if
// the run as a whole cannot be decoded.
func lengthOddness(size, total int) (oddness int) {
	usualHash := func(n int) bool { return n == 16 || n == 20 || n == 32 || n == 64 }
	usualSalt := slices.Contains([]int{4, 8, 10, 12, 16, 20, 24, 32, 64}, total-size)
	switch {
	case size == total && size >= 16:
		return 0
	case size == total:
		return 3
	case usualHash(size):
	case size == 24 || size == 28 || size == 48:
		oddness = 2
	default:
		oddness = 4
	}
	switch {
	case usualSalt:
	case total-size > 40:
		oddness += 4
	default:
		oddness += 1 + oddness/4
	}
	if usualHash(total) {
		oddness += 2
	}
	return oddness
}
