package format

import "github.com/saltmill/saltmill/core"

// A Reader is an [Encoder] as the host's own process holds it. To name a value
// that has no id, the host tries every id, and an audit does so for each row.
// A Reader lets it pass over nearly all of them without parsing.
type Reader struct{ *Encoder }

// ReaderOf returns the Reader of a bundled encoder, which embeds an [Encoder].
func ReaderOf(e core.Encoder) Reader { return e.(interface{ reader() Reader }).reader() }

func (e *Encoder) reader() Reader { return Reader{e} }

// MayBeHash is false only if Describe would fail on encoded, or find plain text.
func (r Reader) MayBeHash(encoded string) bool {
	return r.scheme.MayBeHash == nil || r.scheme.MayBeHash(encoded)
}

// Writes describes the values that Encode returns, if it returns any. Unlike
// Profile it touches no kernel.
func (r Reader) Writes() core.Description {
	if r.scheme.Print == nil {
		return core.Description{}
	}
	return r.configured
}

// SelfContained reports whether the values alone decide the answers, so that no
// secret, formula or parameter could have been configured wrongly.
func (r Reader) SelfContained() bool { return !r.scheme.needsOptions() && !r.scheme.Unstated }

// BeginsWith returns the [Scheme.MayBeHash] of hashes that have a fixed start.
func BeginsWith(start string) func(string) bool {
	return func(encoded string) bool {
		return len(encoded) >= len(start) && encoded[0] == start[0] && encoded[:len(start)] == start
	}
}
