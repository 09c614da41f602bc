package sha

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A Unit is a vector instruction set. Its methods that return a register return
// a new one, and only their first operand may be memory.
type Unit struct {
	Name string
	Size int // of a vector, in bytes
}

// The vector units. AVX512 stands for its parts F and BW.
var (
	AVX2   = Unit{"AVX2", 32}
	AVX512 = Unit{"AVX512", 64}
	Units  = []Unit{AVX2, AVX512}
)

func (u Unit) emit(instruction func(...Op), operands ...Op) Register {
	out := YMM()
	if u == AVX512 {
		out = ZMM()
	}
	instruction(append(operands, out)...)
	return out
}

// Move copies src to dst, either of which may be memory.
func (u Unit) Move(src, dst Op) {
	if u == AVX512 {
		VMOVDQU64(src, dst)
	} else {
		VMOVDQU(src, dst)
	}
}

// Load returns a copy of x.
func (u Unit) Load(x Op) Register { return u.emit(func(o ...Op) { u.Move(o[0], o[1]) }, x) }

// Xor returns x ^ y.
func (u Unit) Xor(x, y Op) Register {
	if u == AVX512 {
		return u.emit(VPXORD, x, y)
	}
	return u.emit(func(o ...Op) { VPXOR(o[0], o[1], o[2]) }, x, y)
}

func (u Unit) and(x, y Op) Register {
	return u.emit(func(o ...Op) { VPAND(o[0], o[1], o[2]) }, x, y)
}

// The truth tables of VPTERNLOG's operands, from which Go's operators make that
// of any function of them.
const ofX, ofY, ofZ = 0xf0, 0xcc, 0xaa

// ternary overwrites x with a function of x, y and z.
func ternary(table uint8, x Register, y, z Op) Register {
	VPTERNLOGD(U8(table), z, y, x)
	return x
}

// parity returns x ^ y ^ z, and may overwrite x. z may be memory.
func (u Unit) parity(x Register, y, z Op) Register {
	if u == AVX512 {
		return ternary(ofX^ofY^ofZ, x, y, z)
	}
	return u.Xor(z, u.Xor(y, x))
}

// spare returns x in a register that parity may overwrite.
func (u Unit) spare(x Register) Register {
	if u == AVX512 {
		return u.Load(x)
	}
	return x
}

func (u Unit) choose(x, y, z Op) Register {
	if u == AVX512 {
		return ternary(ofX&ofY|ofZ&^ofX, u.Load(x), y, z)
	}
	return u.Xor(z, u.and(x, u.Xor(y, z)))
}

// majority also returns x ^ y if it took that. Given as yz, it saves the next
// round of SHA-2 an instruction.
func (u Unit) majority(x, y, z, yz Register) (majority, xy Register) {
	if u == AVX512 {
		return ternary(ofX&ofY|ofX&ofZ|ofY&ofZ, u.Load(z), y, x), nil
	}
	if yz == nil {
		yz = u.Xor(y, z)
	}
	xy = u.Xor(x, y)
	return u.Xor(y, u.and(xy, yz)), xy
}

// Words is a unit's vector, taken as words of a hash.
type Words struct {
	Unit
	Word int // in bytes
}

// Lanes is the number of words.
func (v Words) Lanes() int { return v.Size / v.Word }

func (v Words) sized(for32, for64 func(...Op), operands ...Op) Register {
	if v.Word == 4 {
		return v.emit(for32, operands...)
	}
	return v.emit(for64, operands...)
}

// Add returns x + y.
func (v Words) Add(x, y Op) Register { return v.sized(VPADDD, VPADDQ, x, y) }

func (v Words) right(x Op, n int) Register { return v.sized(VPSRLD, VPSRLQ, U8(n), x) }
func (v Words) broadcast(m Mem) Register   { return v.sized(VPBROADCASTD, VPBROADCASTQ, m) }

func (v Words) rotateRight(x Op, n int) Register {
	switch left := 8*v.Word - n; {
	case v.Unit == AVX512:
		return v.sized(VPRORD, VPRORQ, U8(n), x)
	case left == 1: // more ports add than shift
		return v.Xor(v.right(x, n), v.Add(x, x))
	default:
		return v.Xor(v.right(x, n), v.sized(VPSLLD, VPSLLQ, U8(left), x))
	}
}

// Constant returns the address of a vector that has value in every lane.
func (v Words) Constant(value uint64) Mem {
	return Table(v.Word, slices.Repeat([]uint64{value}, v.Lanes())...)
}

// ByteSwap returns the address of the shuffle that reverses each word's bytes.
func (v Words) ByteSwap() Mem {
	order := []uint64{0x0001020304050607, 0x08090a0b0c0d0e0f}
	if v.Word == 4 {
		order = []uint64{0x0405060700010203, 0x0c0d0e0f08090a0b}
	}
	return Table(8, slices.Repeat(order, v.Size/16)...)
}

// Gather reads 16 bytes of big-endian words from each lane's address, and
// returns a vector for each word.
func (v Words) Gather(address func(lane int) Mem) []Register {
	rows := make([]Register, 16/v.Word)
	for i := range rows {
		first, insert := func(o ...Op) { VBROADCASTI128(o[0], o[1]) }, func(o ...Op) { VINSERTI128(o[0], o[1], o[2], o[3]) }
		if v.Unit == AVX512 {
			first, insert = VBROADCASTI32X4, VINSERTI32X4
		}
		row := v.emit(first, address(i))
		for part := 1; part < v.Size/16; part++ {
			insert(U8(part), address(part*len(rows)+i), row, row)
		}
		rows[i] = v.emit(VPSHUFB, v.ByteSwap(), row)
	}
	return v.transpose(rows)
}

// Scatter is the reverse of [Words.Gather].
func (v Words) Scatter(words []Register, address func(lane int) Mem) {
	for i, row := range v.transpose(words) {
		row = v.emit(VPSHUFB, v.ByteSwap(), row)
		for part := range v.Size / 16 {
			if to := address(part*len(words) + i); v.Unit == AVX512 {
				VEXTRACTI32X4(U8(part), row, to)
			} else {
				VEXTRACTI128(U8(part), row, to)
			}
		}
	}
}

// transpose exchanges word j of r[i] with word i of r[j], within every 16 bytes.
func (v Words) transpose(r []Register) []Register {
	halves := func(x, y Register) []Register {
		return []Register{v.emit(VPUNPCKLQDQ, y, x), v.emit(VPUNPCKHQDQ, y, x)}
	}
	if v.Word == 8 {
		return halves(r[0], r[1])
	}
	low := halves(v.emit(VPUNPCKLDQ, r[1], r[0]), v.emit(VPUNPCKLDQ, r[3], r[2]))
	return append(low, halves(v.emit(VPUNPCKHDQ, r[1], r[0]), v.emit(VPUNPCKHDQ, r[3], r[2]))...)
}
