package migrate

import (
	"fmt"
	"sync/atomic"

	"github.com/saltmill/saltmill/internal/migrate/source/sqltable"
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

// A Misfit is a column that cannot hold some new values.
type Misfit struct {
	Problem string
	// Statement makes room for them.
	Statement string
}

func (m *Misfit) Error() string {
	return m.Problem + ". Change its type, then run this again: " + m.Statement
}

// misfit explains the values that did not fit, or is nil if all did.
func (f *fit) misfit(column *sqltable.Table) *Misfit {
	const roomy = 255
	widest, width := int(f.widest.Load()), f.width
	if widest == 0 {
		return nil
	}
	problem := fmt.Sprintf("the column is too narrow: its width is %d, and new values need up to %d", width.Max, widest)
	if widest < width.Max {
		problem = fmt.Sprintf("the column has a fixed width of %d, and its padding would break the new values", width.Max)
	}
	return &Misfit{problem, table.Printable(column.Widen(max(roomy, widest, width.Max)))}
}
