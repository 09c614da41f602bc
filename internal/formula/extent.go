package formula

import (
	"math"
	"slices"

	"github.com/saltmill/saltmill/internal/format"
)

// An extent is what is known of some bytes before they are computed.
type extent struct {
	least, most int // its length
	// traces tells where in it the password has left its mark.
	traces []trace
	// typed is set if it may hold bytes of the password, unhashed.
	typed bool
	// tame is set if its other bytes keep their number in any conversion of text.
	tame bool
	// decoded is the length of what it is the base64 of, if that is known.
	decoded int
}

// A trace is a stretch of bytes that depends on the password.
type trace struct {
	// It begins somewhere from early to late, and has at least length bytes.
	early, late, length int
	// density is how many bits of the password each byte holds.
	density float64
	// bits is how many it holds in all, and read how many went into its digest.
	bits, read int
	hashed     bool
	// digest is the last that it has passed through, and passed has a bit for each
	// of the planner's costs that it has.
	digest *format.Hash
	passed uint8
}

// endless is the length of the password's own trace, and so beyond any cut.
const endless = 1 << 28

func passwordExtent(most int) extent {
	return extent{least: 1, most: most, typed: true, tame: true, traces: []trace{{length: endless, density: 8, bits: endless, read: endless}}}
}

func textExtent(text []byte) extent {
	wild := func(b byte) bool { return b <= ' ' || b > '~' || slices.Contains([]byte(`"&'<>\`), b) }
	return extent{least: len(text), most: len(text), tame: !slices.ContainsFunc(text, wild)}
}

func (e extent) equal(other extent) bool {
	return e.least == other.least && e.most == other.most && e.typed == other.typed && e.tame == other.tame &&
		e.decoded == other.decoded && slices.Equal(e.traces, other.traces)
}

// bits returns how much of the password e holds. Traces may all hold the same
// bits, so they do not add up.
func (e extent) bits() (most int) {
	for _, t := range e.traces {
		most = max(most, t.bits)
	}
	return most
}

func (e extent) join(next extent) extent {
	traces := slices.Clip(e.traces)
	for _, t := range next.traces {
		t.early, t.late = t.early+e.least, t.late+e.most
		traces = append(traces, t)
	}
	return extent{least: e.least + next.least, most: e.most + next.most, traces: traces, typed: e.typed || next.typed, tame: e.tame && next.tame}
}

// cut returns the extent of at most length bytes from start. It expects the worst
// of where a trace begins, unless it is hopeful: at load, when no field is known.
func (e extent) cut(start, length int, hopeful bool) extent {
	start, length = min(start, endless), min(length, endless)
	out := extent{least: min(max(e.least-start, 0), length), most: min(max(e.most-start, 0), length), typed: e.typed, tame: e.tame}
	for _, t := range e.traces {
		if hopeful {
			t.early = min(max(start, t.early), t.late)
			t.late = t.early
		}
		overlap := func(begins int) int { return min(start+length, begins+t.length) - max(start, begins) }
		kept := min(overlap(t.early), overlap(t.late))
		// Of a short password, nothing is left once its start is gone.
		if kept <= 0 || !t.hashed && start > t.early {
			continue
		}
		t.early, t.late, t.length = max(t.early-start, 0), max(t.late-start, 0), kept
		if t.bits = min(t.bits, int(float64(kept)*t.density)); !t.hashed {
			t.read = t.bits
		}
		out.traces = append(out.traces, t)
	}
	return out
}

// hashed returns the extent of a hash of e that has length bytes.
func (e extent) hashed(digest *format.Hash, length int) extent {
	out := extent{least: length, most: length}
	if len(e.traces) == 0 {
		return out
	}
	sum := trace{length: length, density: 8, bits: min(e.bits(), 8*length), hashed: true, digest: digest}
	for _, t := range e.traces {
		sum.read, sum.passed = max(sum.read, t.read), sum.passed|t.passed
	}
	out.traces = []trace{sum}
	return out
}

// scaled returns e once each of its bytes has become from least to most bytes.
func (e extent) scaled(least, most float64) extent {
	up := func(n int, by float64) int { return int(min(math.Ceil(float64(n)*by), endless)) }
	out := extent{least: int(float64(e.least) * least), most: up(e.most, most), typed: e.typed}
	for _, t := range e.traces {
		t.early, t.late, t.length = int(float64(t.early)*least), up(t.late, most), up(t.length, most)
		t.density = min(t.density/most, 8)
		out.traces = append(out.traces, t)
	}
	return out
}

func (e extent) inHex() extent {
	out := e.scaled(2, 2)
	out.tame = true
	return out
}

func (e extent) fromHex() extent { return e.scaled(0.5, 0.5) }

func (e extent) inBase64() extent {
	out := e.scaled(4.0/3, 4.0/3)
	out.least, out.most, out.tame = (e.least+2)/3*4, (e.most+2)/3*4, true
	if e.least == e.most {
		out.decoded = e.most
	}
	return out
}

func (e extent) fromBase64() extent {
	out := e.scaled(0.75, 0.75)
	if out.least = max(out.least-2, 0); e.decoded > 0 {
		out.least, out.most = e.decoded, e.decoded
	}
	return out
}

func (e extent) inUTF16() extent {
	if e.tame && !e.typed {
		return e.scaled(2, 2)
	}
	return e.scaled(0, 2)
}

// growsBy is for a conversion that leaves most text as long as it was, and may
// make one byte into so many or into none.
func growsBy(most int) func(extent) extent {
	return func(e extent) extent {
		if e.decoded = 0; e.tame && !e.typed {
			return e
		}
		e.least, e.most, e.traces = 0, e.most*most, slices.Clone(e.traces)
		for i := range e.traces {
			if t := &e.traces[i]; !e.tame {
				t.early, t.late = 0, t.late*most
			}
		}
		return e
	}
}
