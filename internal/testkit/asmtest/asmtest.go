// Package asmtest interprets the vector routines of the SHA kernels, so that
// their AVX-512 is tested on processors without it.
//
// It reads the assembly as text, and runs it on the caller's own memory. It
// knows only the instructions that those routines use, and sixteen vector
// registers, which are all that VZEROALL wipes. Anything else is a panic.
package asmtest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"
)

// A Routine is a func(*T, int) in assembly.
type Routine struct {
	code      []instruction
	labels    map[string]int
	frameSize int
	tables    map[string][]byte
}

type instruction struct {
	name string
	// operands are in Go's order, with the destination last.
	operands []operand
	// size is that of its vector registers, in bytes.
	size int
}

type operand struct {
	kind     kind
	register int
	value    int64 // a constant or an offset
	label    string
	table    []byte
}

type kind int

const (
	constant kind = iota
	general
	vector
	memory
	table
	argument
	label
)

var (
	generals = strings.Fields("SP AX BX CX DX SI DI BP R8 R9 R10 R11 R12 R13 R14 R15")

	dataLine      = regexp.MustCompile(`(?m)^DATA (\w+)<>\+(\d+)\(SB\)/(\d), \$(\w+)$`)
	vectorOperand = regexp.MustCompile(`^[YZ](\d+)$`)
	memoryOperand = regexp.MustCompile(`^(?:(\w+)(?:<>)?\+)?(\d*)\((\w+)\)$`)
)

// Load reads the named routine from a file.
func Load(tb testing.TB, file, name string) *Routine {
	source, err := os.ReadFile(file)
	if err != nil {
		tb.Fatal(err)
	}
	r := &Routine{labels: map[string]int{}, tables: map[string][]byte{}}
	for _, m := range dataLine.FindAllStringSubmatch(string(source), -1) {
		word := binary.LittleEndian.AppendUint64(nil, uint64(number(m[4])))[:number(m[3])]
		r.tables[m[1]] = append(r.tables[m[1]][:number(m[2])], word...)
	}
	_, body, found := strings.Cut(string(source), "TEXT ·"+name+"(SB), $")
	if !found {
		tb.Fatalf("%s has no routine %s with a frame", file, name)
	}
	body, _, _ = strings.Cut(body, "\tRET")
	lines := strings.Split(body, "\n")
	frame, _, _ := strings.Cut(lines[0], "-")
	r.frameSize = int(number(frame))
	for _, line := range lines[1:] {
		line, _, _ = strings.Cut(line, "//")
		switch fields := strings.Fields(strings.ReplaceAll(line, ",", " ")); {
		case len(fields) == 0:
		case strings.HasSuffix(line, ":"):
			r.labels[strings.TrimSuffix(line, ":")] = len(r.code)
		default:
			in := instruction{name: fields[0]}
			for _, text := range fields[1:] {
				o := r.operand(text)
				if in.operands = append(in.operands, o); o.kind == vector {
					in.size = 32 << (text[0] - 'Y')
				}
			}
			r.code = append(r.code, in)
		}
	}
	return r
}

func (r *Routine) operand(text string) operand {
	if text[0] == '$' {
		return operand{kind: constant, value: number(text[1:])}
	}
	if i := slices.Index(generals, text); i >= 0 {
		return operand{kind: general, register: i}
	}
	if m := vectorOperand.FindStringSubmatch(text); m != nil {
		return operand{kind: vector, register: int(number(m[1]))}
	}
	switch m := memoryOperand.FindStringSubmatch(text); {
	case m == nil:
		return operand{kind: label, label: text}
	case m[3] == "SB":
		return operand{kind: table, table: r.tables[m[1]][number(m[2]):]}
	case m[3] == "FP":
		return operand{kind: argument, value: number(m[2])}
	default:
		return operand{kind: memory, register: slices.Index(generals, m[3]), value: number(m[2])}
	}
}

func number(text string) int64 {
	digits, negative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	n, err := strconv.ParseUint(digits, 0, 64)
	if err != nil && text != "" {
		panic(err)
	}
	if negative {
		n = -n
	}
	return int64(n)
}

// Func returns a stand-in for the routine.
func Func[T any](r *Routine) func(*T, int) { return Traced[T](r, new(bytes.Buffer)) }

// Traced is [Func], but each call leaves in trace all that another program could
// learn from it: every value that a general register took, which covers every
// branch and address, and what was left on the stack and in the vector registers.
func Traced[T any](r *Routine, trace *bytes.Buffer) func(*T, int) {
	const guard = 128
	stack := make([]byte, guard+r.frameSize+guard)
	rubbish := bytes.Repeat([]byte{0xa5}, len(stack))
	return func(p *T, n int) {
		trace.Reset()
		copy(stack, rubbish)
		// Holding p as a pointer keeps it alive, and on the heap, where it cannot move.
		m := &machine{pointer: unsafe.Pointer(p), count: uint64(n), trace: trace} //nolint:gosec // see address
		m.generals[0] = addressOf(stack[guard:])
		for i := range m.vectors {
			copy(m.vectors[i][:], rubbish)
		}
		onHeap.Store(m)
		for m.next < len(r.code) {
			m.next++
			m.execute(r, &r.code[m.next-1])
		}
		if !bytes.Equal(stack[:guard], rubbish[:guard]) || !bytes.Equal(stack[len(stack)-guard:], rubbish[:guard]) {
			panic(fmt.Sprintf("the routine wrote outside its frame of %d bytes", r.frameSize))
		}
		trace.Write(stack)
		for i := range m.vectors {
			trace.Write(m.vectors[i][:])
		}
	}
}
