package migrate

import (
	"fmt"
	"sync/atomic"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A fit checks new values against the column, and remembers the widest that
// it turned away.
type fit struct {
	width  table.Width
	widest atomic.Int64
}

func (f *fit) admits(value string) bool {
	if f.width.Max == 0 {
		return true
	}
	n := f.width.Of(value)
	if f.width.Fits(n) {
		return true
	}
	for old := f.widest.Load(); int64(n) > old && !f.widest.CompareAndSwap(old, int64(n)); {
		old = f.widest.Load()
	}
	return false
}

// unfit explains the values that did not fit, if there were any, and returns
// the statement that makes room for them.
func (s *input) unfit() (problem, statement string) {
	const roomy = 255
	widest, width := int(s.fit.widest.Load()), s.fit.width
	if widest == 0 {
		return "", ""
	}
	problem = fmt.Sprintf("the column is too narrow: its width is %d, and new values need up to %d", width.Max, widest)
	if widest < width.Max {
		problem = fmt.Sprintf("the column has a fixed width of %d, and its padding would break the new values", width.Max)
	}
	return problem, printable(s.Table.Widen(max(roomy, widest, width.Max)))
}
