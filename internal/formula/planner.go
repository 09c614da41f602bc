package formula

import (
	"fmt"
	"slices"

	"github.com/saltmill/saltmill/internal/format"
)

// A planner goes through a program with extents in place of bytes.
type planner struct {
	program *program
	// shape is nil at load, when a stored value could be anything.
	shape    *shape
	password int

	// These are indexed by slot.
	extents   []extent
	numbers   [][]int
	functions []format.Function

	costs []cost
	bytes int
}

// A cost is the work of a slow call.
type cost struct {
	node     *node
	function format.Function
	// rounds and weight are for a repeat: each round counts as so many iterations.
	rounds, weight int
}

func (c cost) check(limits *format.Limits) error {
	if c.node.op == opRepeat {
		return limits.CheckIterations("repeat", c.rounds, c.weight)
	}
	return c.function.Check(limits, 0)
}

// hopes holds what is assumed at load for a number that the stored value gives:
// one that is surely valid, so that only the formula's own mistakes show.
var hopes = map[op][]int{
	opDecimal: {0}, opSubstr: {0, endless}, opLeft: {endless}, opCycle: {format.MaxField}, opRepeat: {3},
	opPBKDF2: {1, 16}, opScrypt: {2, 1, 1, 16}, opArgon2: {8, 1, 1, 16},
}

// newPlanner plans for a password of at most so many bytes.
func newPlanner(p *program, s *shape, password int) *planner {
	return &planner{
		program: p, shape: s, password: password,
		extents: make([]extent, p.slots), numbers: make([][]int, p.slots), functions: make([]format.Function, p.slots),
	}
}

// planResult returns the extent of a result that holds enough of the password.
func (p *planner) planResult() (extent, error) {
	if err := p.plan(p.program.nodes); err != nil {
		return extent{}, err
	}
	n := p.program.result
	e := p.extents[n.slot]
	switch {
	case !n.secret:
		return e, n.mistakef("it ignores the password, so that every password would match: use password in it")
	case e.bits() < minBits:
		// The first such node is the cut, or the short key, that lost the rest.
		for _, earlier := range slices.Backward(p.program.nodes) {
			if earlier.secret && p.extents[earlier.slot].bits() < minBits {
				n = earlier
			}
		}
		return e, n.mistakef("this is too short to be safe: it keeps %d bits of the password, and needs %d", p.extents[n.slot].bits(), minBits)
	}
	return e, nil
}

// planHash is planResult for a result that is stored.
func (p *planner) planHash() (extent, error) {
	e, err := p.planResult()
	if err == nil && e.typed {
		err = p.program.result.mistakef(`the password is not hashed: put a digest around it, or use scheme = "noop" with the option prepare`)
	}
	return e, err
}

func (p *planner) plan(nodes []*node) error {
	for _, n := range nodes {
		numbers, known := make([]int, len(n.numbers)), true
		for i, number := range n.numbers {
			if number.stored && p.shape == nil {
				numbers[i], known = hopes[n.op][i], false
			} else if numbers[i] = number.of(p.shape); numbers[i] == invalid {
				return n.mistakef("a number in this call is negative, too large, or divided by 0")
			}
		}
		p.numbers[n.slot] = numbers
		e, err := p.extentOf(n, numbers)
		if err != nil {
			return err
		}
		// The last number of any call but a repeat is a length.
		if !known && n.op != opRepeat && (n.op < opDigest || n.numbers[len(numbers)-1].stored) {
			e.least = 0
		}
		if p.bytes += e.most; p.bytes > maxBytes {
			return n.tooLarge()
		}
		p.extents[n.slot] = e
	}
	return nil
}

func (n *node) tooLarge() error {
	return &mistake{n.at, fmt.Sprintf("its values could take more than %d MiB together", maxBytes>>20), true}
}

func (p *planner) extentOf(n *node, numbers []int) (extent, error) {
	in := extent{tame: true}
	for i, arg := range n.args {
		if i == 0 {
			in = p.extents[arg.slot]
		} else if in = in.join(p.extents[arg.slot]); in.most > maxBytes {
			return in, n.tooLarge()
		}
	}
	hopeful := p.shape == nil
	switch n.op {
	case opText:
		return textExtent(n.text), nil
	case opPassword:
		return passwordExtent(p.password), nil
	case opField:
		return p.fieldExtent(n.field), nil
	case opConvert:
		return n.conversion.extent(in), nil
	case opDecimal:
		return textExtent(fmt.Append(nil, numbers[0])), nil
	case opSubstr:
		return in.cut(numbers[0], numbers[1], hopeful), nil
	case opLeft:
		out := in.cut(0, numbers[0], hopeful)
		if in.typed || !in.tame {
			out.most = min(in.most, 4*out.most)
		}
		return out, nil
	case opCycle:
		out := in.cut(0, numbers[0], hopeful)
		out.least, out.most = min(numbers[0], endless), min(numbers[0], endless)
		return out, nil
	case opDigest, opHMAC:
		return in.hashed(n.hash, n.hash.Size), nil
	case opPBKDF2, opScrypt, opArgon2:
		return p.key(n, in, numbers)
	case opRepeat:
		return p.repeat(n, in, numbers[0])
	}
	return in, nil
}

func (p *planner) fieldExtent(field *Part) extent {
	switch {
	case p.shape != nil:
		return extent{least: p.shape[field.index], most: p.shape[field.index]}
	case field.Length > 0:
		return extent{least: field.Length, most: field.Length}
	}
	return extent{most: format.MaxField}
}

func (p *planner) key(n *node, in extent, numbers []int) (extent, error) {
	length := numbers[len(numbers)-1]
	var f format.Function
	switch n.op {
	case opPBKDF2:
		// A shorter key is the start of this one.
		f = format.PBKDF2{Hash: n.hash, Iterations: numbers[0], KeyLength: max(length, format.MinDigest)}
	case opScrypt:
		f = format.Scrypt{LogN: format.Log2(numbers[0]), R: numbers[1], P: numbers[2], KeyLength: length}
	default:
		f = format.Argon2{Type: n.name, Version: format.Argon2Version, MemoryKiB: numbers[0], Iterations: numbers[1], Parallelism: numbers[2], KeyLength: length}
	}
	if length > format.MaxField {
		return extent{}, n.mistakef("a key has at most %d bytes", format.MaxField)
	}
	p.functions[n.slot] = f
	return p.charge(cost{node: n, function: f}, in.hashed(n.hash, length)), nil
}

// charge records a slow call, and that its result has been through it.
func (p *planner) charge(c cost, result extent) extent {
	result.traces = slices.Clone(result.traces)
	for i := range result.traces {
		result.traces[i].passed |= 1 << len(p.costs)
	}
	p.costs = append(p.costs, c)
	return result
}

// repeat plans rounds until one leaves the extent as it was, as all later ones then do.
func (p *planner) repeat(n *node, start extent, rounds int) (extent, error) {
	const settles = 3
	c := cost{node: n, rounds: rounds, function: format.Iterated{Hash: n.hash, Order: format.SaltFirst, Iterations: rounds}}
	e, before, most := start, p.bytes, 0
	for round := 1; round <= rounds; round++ {
		p.extents[n.previous.slot], p.bytes = e, before
		if err := p.plan(n.step); err != nil {
			return e, err
		}
		most, c.weight = max(most, p.bytes-before), max(c.weight, p.weigh(n.step))
		last := e
		if e = p.extents[n.step[len(n.step)-1].slot]; e.equal(last) {
			break
		}
		if round == settles {
			return e, n.mistakef("the result of its step changes in length from round to round: end the step with a digest")
		}
	}
	if p.bytes = before + most; rounds == 0 {
		return e, nil
	}
	return p.charge(c, e), nil
}

// weigh returns how many iterations one run of a step counts for.
func (p *planner) weigh(step []*node) (weight int) {
	const bytesPerIteration = 512
	bytes := 0
	for _, n := range step {
		times := 1
		if n.hash != nil {
			times = n.hash.Slowness()
			weight += times
		}
		for _, arg := range n.args {
			bytes += times * p.extents[arg.slot].most
		}
		if n.op == opCycle {
			bytes += p.extents[n.slot].most
		}
	}
	return weight + bytes/bytesPerIteration
}
