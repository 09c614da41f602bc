package asmtest

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strings"
	"sync/atomic"
	"unsafe"
)

type machine struct {
	pointer  unsafe.Pointer
	count    uint64
	generals [16]uint64
	vectors  [16][64]byte
	zero     bool // the flag, as the last arithmetic left it
	next     int
	trace    *bytes.Buffer
}

// onHeap makes the compiler keep a machine, and all that it points to, off the stack.
var onHeap atomic.Pointer[machine]

var le = binary.LittleEndian

func addressOf(b []byte) uint64 {
	return uint64(uintptr(unsafe.Pointer(&b[0]))) //nolint:gosec // see address
}

// address returns the n bytes at a memory operand. Registers hold real addresses,
// of memory on the heap that the caller keeps alive.
//
//go:nocheckptr
func (m *machine) address(o operand, n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, m.generals[o.register]+uint64(o.value))), n) //nolint:gosec // as above
}

func (m *machine) bytes(o operand, n int) []byte {
	switch o.kind {
	case vector:
		return m.vectors[o.register][:n]
	case memory:
		return m.address(o, n)
	case table:
		return o.table[:n:len(o.table)]
	}
	panic("the operand is neither a vector register nor memory")
}

func (m *machine) scalar(o operand) uint64 {
	switch o.kind {
	case constant:
		return uint64(o.value)
	case general:
		return m.generals[o.register]
	case argument:
		return []uint64{uint64(uintptr(m.pointer)), m.count}[o.value/8]
	}
	return le.Uint64(m.bytes(o, 8))
}

func (m *machine) setScalar(o operand, value uint64) {
	m.trace.Write(le.AppendUint64(m.trace.AvailableBuffer(), value))
	if o.kind == general {
		m.generals[o.register] = value
	} else {
		le.PutUint64(m.address(o, 8), value)
	}
}

func (m *machine) execute(r *Routine, in *instruction) {
	o := in.operands
	arithmetic := func(result uint64) {
		m.zero = result == 0
		m.setScalar(o[len(o)-1], result)
	}
	switch in.name {
	case "MOVQ":
		m.setScalar(o[1], m.scalar(o[0]))
	case "LEAQ":
		m.setScalar(o[1], addressOf(m.bytes(o[0], 1)))
	case "ADDQ":
		arithmetic(m.scalar(o[1]) + m.scalar(o[0]))
	case "ANDQ":
		arithmetic(m.scalar(o[1]) & m.scalar(o[0]))
	case "DECQ":
		arithmetic(m.scalar(o[0]) - 1)
	case "JNZ":
		if !m.zero {
			m.next = r.labels[o[0].label]
		}
	case "VZEROALL":
		clear(m.vectors[:])
	case "VEXTRACTI128", "VEXTRACTI32X4":
		copy(m.address(o[2], 16), m.bytes(o[1], in.size)[16*o[0].value:][:16])
	default:
		// Writing a register zeroes the rest of it.
		var result [64]byte
		m.compute(in, result[:in.size])
		if to := o[len(o)-1]; to.kind == vector {
			m.vectors[to.register] = result
		} else {
			copy(m.address(to, in.size), result[:])
		}
	}
}

// compute gives the result of a vector instruction. Go lists the operands in the
// reverse of Intel's order, so Intel's first source is the last but one.
func (m *machine) compute(in *instruction, out []byte) {
	source := func(i int) []byte { return m.bytes(in.operands[i], len(out)) }
	immediate, size := int(in.operands[0].value), 4
	if strings.HasSuffix(in.name, "Q") && !strings.HasSuffix(in.name, "LDQ") && !strings.HasSuffix(in.name, "HDQ") {
		size = 8
	}
	fill := func(from []byte) {
		for i := 0; i < len(out); i += len(from) {
			copy(out[i:], from)
		}
	}
	each := func(x, y []byte, f func(x, y uint64) uint64) {
		for i := 0; i < len(out); i += size {
			if size == 4 {
				le.PutUint32(out[i:], uint32(f(uint64(le.Uint32(x[i:])), uint64(le.Uint32(y[i:])))))
			} else {
				le.PutUint64(out[i:], f(le.Uint64(x[i:]), le.Uint64(y[i:])))
			}
		}
	}
	// unpack alternates the words in one half of each 16 bytes of the sources.
	unpack := func(half int) {
		for row := 0; row < len(out); row += 16 {
			for i := 0; i < 8; i += size {
				copy(out[row+2*i:][:size], source(1)[row+half+i:])
				copy(out[row+2*i+size:][:size], source(0)[row+half+i:])
			}
		}
	}
	switch in.name {
	case "VMOVDQU", "VMOVDQU64":
		copy(out, source(0))
	case "VPBROADCASTD", "VPBROADCASTQ":
		fill(m.bytes(in.operands[0], size))
	case "VBROADCASTI128", "VBROADCASTI32X4":
		fill(m.bytes(in.operands[0], 16))
	case "VINSERTI128", "VINSERTI32X4":
		copy(out, source(2))
		copy(out[16*immediate:][:16], m.bytes(in.operands[1], 16))
	case "VPADDD", "VPADDQ":
		each(source(0), source(1), func(x, y uint64) uint64 { return x + y })
	case "VPXOR", "VPXORD":
		each(source(0), source(1), func(x, y uint64) uint64 { return x ^ y })
	case "VPAND":
		each(source(0), source(1), func(x, y uint64) uint64 { return x & y })
	case "VPSLLD", "VPSLLQ":
		each(source(1), out, func(x, _ uint64) uint64 { return x << immediate })
	case "VPSRLD", "VPSRLQ":
		each(source(1), out, func(x, _ uint64) uint64 { return x >> immediate })
	case "VPRORD":
		each(source(1), out, func(x, _ uint64) uint64 { return uint64(bits.RotateLeft32(uint32(x), -immediate)) })
	case "VPRORQ":
		each(source(1), out, func(x, _ uint64) uint64 { return bits.RotateLeft64(x, -immediate) })
	case "VPUNPCKLDQ", "VPUNPCKLQDQ":
		unpack(0)
	case "VPUNPCKHDQ", "VPUNPCKHQDQ":
		unpack(8)
	case "VPSHUFB":
		for i, from := range source(0) {
			if from < 0x80 {
				out[i] = source(1)[i&^15+int(from&15)]
			}
		}
	case "VPTERNLOGD":
		a, b, c := source(3), source(2), source(1)
		for i := 0; i < len(out); i += 8 {
			le.PutUint64(out[i:], ternary(immediate, le.Uint64(a[i:]), le.Uint64(b[i:]), le.Uint64(c[i:])))
		}
	default:
		panic("unknown instruction " + in.name)
	}
}

// ternary looks each bit up in a truth table, at the index that has a's bit at
// the top and c's at the bottom.
func ternary(table int, a, b, c uint64) (result uint64) {
	for index := range 8 {
		if table>>index&1 == 1 {
			is := func(x uint64, bit int) uint64 { return ^x ^ -uint64(index>>bit&1) }
			result |= is(a, 2) & is(b, 1) & is(c, 0)
		}
	}
	return result
}
