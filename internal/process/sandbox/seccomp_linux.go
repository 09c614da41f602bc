//go:build amd64 || arm64

package sandbox

import (
	"cmp"
	"math"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// A rule fails a system call, always or when a test holds.
type rule struct {
	call  uint32
	when  *test
	errno unix.Errno // EPERM if zero
}

// A test holds when an argument is (or is not) one of some values. It reads the
// low 32 bits only, as the kernel does for these arguments: comparing all 64
// would let a caller slip past by setting a high bit.
type test struct {
	arg    uint32
	mask   uint32 // all bits if zero
	not    bool
	values []uint32
}

// Offsets in the kernel's struct seccomp_data.
const (
	callOffset = 0
	archOffset = 4
	argsOffset = 16
)

func load(offset uint32) bpf.Instruction { return bpf.LoadAbsolute{Off: offset, Size: 4} }

func failWith(errno unix.Errno) bpf.Instruction {
	return bpf.RetConstant{Val: unix.SECCOMP_RET_ERRNO | uint32(errno)}
}

// compile returns a filter that allows whatever no rule fails.
func compile(rules []rule) []bpf.Instruction {
	program := []bpf.Instruction{
		// Another architecture's calls, such as int 0x80 makes, have other numbers.
		load(archOffset),
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: auditArch, SkipTrue: 1},
		bpf.RetConstant{Val: unix.SECCOMP_RET_KILL_PROCESS},
		// This covers the x32 numbers too.
		load(callOffset),
		bpf.JumpIf{Cond: bpf.JumpLessThan, Val: firstUnknown, SkipTrue: 1},
		failWith(unix.ENOSYS),
	}
	for _, r := range rules {
		body := append(r.when.compile(), failWith(cmp.Or(r.errno, unix.EPERM)))
		program = append(program, load(callOffset), bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: r.call, SkipTrue: uint8(len(body))})
		program = append(program, body...)
	}
	return append(program, bpf.RetConstant{Val: unix.SECCOMP_RET_ALLOW})
}

// compile returns instructions that skip the one after them unless t holds.
func (t *test) compile() []bpf.Instruction {
	if t == nil {
		return nil
	}
	code := []bpf.Instruction{
		load(argsOffset + 8*t.arg),
		bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: cmp.Or(t.mask, math.MaxUint32)},
	}
	// An equal value jumps over the values left, and over one instruction more:
	// the failure itself if not is set, or else the jump that avoids it.
	for i, value := range t.values {
		code = append(code, bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipTrue: uint8(len(t.values) - i)})
	}
	if !t.not {
		code = append(code, bpf.Jump{Skip: 1})
	}
	return code
}

// loadFilter applies rules to the calling thread alone.
func loadFilter(rules []rule) error {
	raw, err := bpf.Assemble(compile(rules))
	if err != nil {
		return err
	}
	filter := make([]unix.SockFilter, len(raw))
	for i, in := range raw {
		filter[i] = unix.SockFilter{Code: in.Op, Jt: in.Jt, Jf: in.Jf, K: in.K}
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if _, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, 0, uintptr(unsafe.Pointer(&program))); errno != 0 { //nolint:gosec // a system call's argument
		return errno
	}
	return nil
}
