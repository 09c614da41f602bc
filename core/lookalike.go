package core

import "context"

// A reader is an encoder that may be asked whether a stray value is its own.
type reader struct {
	id string
	Describer
	sieve sieve // or nil
}

// A sieve tells at a glance that a value is none of an encoder's hashes. The
// host's encoders are sieves, since an audit has it name millions of values.
type sieve interface{ MayBeHash(encoded string) bool }

func readersOf(ids []string, encoders map[string]Encoder) (readers []reader) {
	for _, id := range ids {
		if describer, ok := encoders[id].(Describer); ok {
			s, _ := describer.(sieve)
			readers = append(readers, reader{id, describer, s})
		}
	}
	return readers
}

// lookalikes returns the encoders that could read value as a hash, padding
// aside. Plain text does not count: anything is that.
func (d *Delegating) lookalikes(ctx context.Context, value string) []Candidate {
	value = trimPadding(value)
	found := make([]Candidate, 0, 4)
	for i := range d.readers {
		r := &d.readers[i]
		if r.sieve != nil && !r.sieve.MayBeHash(value) {
			continue
		}
		if description, err := r.Describe(ctx, value); err == nil && description.Strength != Plaintext {
			found = append(found, Candidate{r.id, description})
		}
	}
	return append([]Candidate(nil), found...) // the one allocation
}
