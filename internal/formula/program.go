package formula

import (
	"sync"

	"github.com/saltmill/saltmill/internal/format"
)

// A program is a compiled formula.
type program struct {
	// nodes is what runs outside of any step, each after its arguments.
	nodes []*node
	// work is those that compute something, and checks the cheap ones of these that
	// tell whether a value's fields suit the formula.
	work, checks []*node
	result       *node
	slots        int
	// readsNumbers is set if a stored value gives any count or length.
	readsNumbers bool
	peppered     bool
	machines     sync.Pool
}

// The inputs have the first slots: each field that of its index, then the password.
const passwordSlot = maxFields

type op uint8

const (
	opText op = iota
	opPassword
	opField
	opPrevious
	opJoin
	opConvert
	opDecimal
	opSubstr
	opLeft
	opCycle
	opDigest
	opHMAC
	// The slow calls.
	opPBKDF2
	opScrypt
	opArgon2
	opRepeat
)

// A node is a part of a formula that gives bytes.
type node struct {
	op op
	// slot is where a planner or a machine keeps what it knows of the node.
	slot int
	at   int
	name string // of the function

	args    []*node
	numbers []number

	text       []byte
	field      *Part
	hash       *format.Hash
	sum        func(dst, src []byte) []byte
	conversion *conversion
	// step is what a repeat runs each round, from previous to its last node.
	step     []*node
	previous *node
	// erasable is the forms of the password that a trim could leave nothing of.
	erasable []*node

	// What its bytes depend on: the password, previous, a slow call.
	secret, looped, slow bool
}

// hashes reports whether n gives the raw output of a hash function.
func (n *node) hashes() bool {
	if n.op == opRepeat {
		return n.step[len(n.step)-1].hashes()
	}
	return n.op >= opDigest
}

func (n *node) mistakef(format string, args ...any) error { return mistakef(n.at, format, args...) }
