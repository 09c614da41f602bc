package sha

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Pick is the operand of a shuffle that puts word a first, then b, c and d.
func Pick(a, b, c, d int) U8 { return U8(a | b<<2 | c<<4 | d<<6) }

// A LaneNI is the registers of one SHA-256 on the SHA extensions.
type LaneNI struct {
	ABEF, CDGH Register // the state, from the top word down, as the instructions want it
	W          [4]Register
}

// NewLanesNI returns n lanes. Two are all that the registers hold, and they fill
// the SHA unit.
func NewLanesNI(n int) []LaneNI {
	all := make([]LaneNI, n)
	for i := range all {
		all[i] = LaneNI{XMM(), XMM(), [4]Register{XMM(), XMM(), XMM(), XMM()}}
	}
	return all
}

// RoundsNI updates each lane's state from its message, which it overwrites.
func RoundsNI(all []LaneNI) {
	k := Table(4, sha2Constants(64, 32)...)
	for q := range 16 {
		Commentf("Rounds %d to %d", 4*q, 4*q+3)
		for _, s := range all {
			w := func(back int) Register { return s.W[(q+4-back)%4] }
			if q >= 4 {
				t := XMM()
				SHA256MSG1(w(3), w(0))
				VPALIGNR(U8(4), w(2), w(1), t)
				VPADDD(t, w(0), w(0))
				SHA256MSG2(w(1), w(0))
			}
			VPADDD(k.Offset(16*q), w(0), X0)
			SHA256RNDS2(X0, s.ABEF, s.CDGH)
			VPSHUFD(Pick(2, 3, 0, 0), X0, X0)
			SHA256RNDS2(X0, s.CDGH, s.ABEF)
		}
	}
}
