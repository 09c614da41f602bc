package pwned

import (
	"errors"
	"fmt"
	"slices"
)

// surveyWholeBytes is the size up to which a survey reads every row. Lists that
// people make, where mistakes are likeliest, are mostly smaller.
const surveyWholeBytes = 512 << 10

// survey checks the form and order of a sample of the list, and estimates how
// many rows it has. A search alone could pass through an unsorted list unawares.
func (l list) survey() (rows float64, err error) {
	length, starts := l.size, []int64{0}
	if l.size > surveyWholeBytes {
		length, starts = windowBytes, sampleOffsets(l.size)
	}
	var previous window
	var sampled int64
	for _, start := range starts {
		w, err := l.read(start, start+length, 0, l.size)
		if at, ok := errors.AsType[lineError](err); ok && start == 0 {
			return 0, fmt.Errorf("line %d: %w", at.line, err)
		}
		switch {
		case err != nil:
			return 0, err
		case len(w.rows) == 0:
			return 0, errEmpty
		case start > 0 && w.start >= previous.end && w.first().compare(previous.last()) < 0:
			return 0, errUnsorted
		}
		previous = w
		rows += float64(len(w.rows))
		sampled += w.end - w.start
	}
	return rows * float64(l.size) / float64(sampled), nil
}

// sampleOffsets spreads windows evenly, and ever closer towards each end, where
// a second list of any length may have been joined on.
func sampleOffsets(size int64) []int64 {
	const even = 8
	last := size - windowBytes
	starts := []int64{0, last}
	for i := int64(1); i < even; i++ {
		starts = append(starts, size/even*i)
	}
	for distance := int64(windowBytes); distance < size/even; distance *= 4 {
		starts = append(starts, distance, last-distance)
	}
	slices.Sort(starts)
	return starts
}
