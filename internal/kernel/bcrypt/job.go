package bcrypt

import "encoding/binary"

const (
	// magic is the text whose encryption is the digest.
	magic = "OrpheanBeholderScryDoubt"
	// quantum is the most rounds in one step: about 0.3 ms.
	quantum = 4
)

// A job is one hash in progress.
type job struct {
	state state
	// keys are the key and the salt, by which a round expands the state in turn.
	keys   [2]subkeys
	rounds uint32 // still to do
}

func newJob(first, key []byte, salt [16]byte, rounds uint32) *job {
	j := &job{state: pi, rounds: rounds}
	j.keys[0].fill(first)
	j.keys[1].fill(salt[:])
	j.state.mix(&j.keys[0])
	j.state.expand([4]uint32(j.keys[1][:]))
	j.keys[0].fill(key)
	return j
}

func (j *job) Done() bool { return j.rounds == 0 }

func (j *job) wipe() { *j = job{} }

func (j *job) digest() [23]byte {
	text := []byte(magic)
	for block := text; len(block) > 0; block = block[8:] {
		l, r := binary.BigEndian.Uint32(block), binary.BigEndian.Uint32(block[4:])
		for range 64 {
			l, r = j.state.encrypt(l, r)
		}
		binary.BigEndian.PutUint32(block, l)
		binary.BigEndian.PutUint32(block[4:], r)
	}
	return [23]byte(text)
}

// takeQuantum deducts from each job the rounds that all can do together, and
// returns how many expansions those are.
func takeQuantum(jobs []*job) int {
	rounds := uint32(quantum)
	for _, j := range jobs {
		rounds = min(rounds, j.rounds)
	}
	for _, j := range jobs {
		j.rounds -= rounds
	}
	return 2 * int(rounds)
}

// interleave advances jobs by a quantum. Their states are moved side by side
// into lanes, where expand reaches them all from one register.
func interleave(jobs []*job, lanes []state, expand func()) {
	for i, j := range jobs {
		lanes[i] = j.state
	}
	for n := range takeQuantum(jobs) {
		for i, j := range jobs {
			lanes[i].mix(&j.keys[n%2])
		}
		expand()
	}
	for i, j := range jobs {
		j.state = lanes[i]
	}
	clear(lanes)
}
