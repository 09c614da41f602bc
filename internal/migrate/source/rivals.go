package source

import (
	"fmt"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// rivals are the other columns that are named like a password column. They ride
// at the end of each row's fields, to be counted.
type rivals struct {
	columns []int
	// settled is set when the operator has named the column, or the rival's name
	// is only a hint. It then matters only in the rows where it alone holds something.
	settled []bool
	filled  []int64
}

func findRivals(layout table.Layout, settled bool) rivals {
	var r rivals
	for i, name := range layout.Columns {
		if named := table.IsPasswordName(name); i != layout.Password && (named || table.IsDigestName(name)) {
			r.columns, r.filled = append(r.columns, i), append(r.filled, 0)
			r.settled = append(r.settled, settled || !named)
		}
	}
	return r
}

// count counts the rivals' values, and takes them off the rows.
func (r *rivals) count(rows []table.Row) {
	if r.columns == nil {
		return
	}
	for i := range rows {
		row := &rows[i]
		own := len(row.Fields) - len(r.columns)
		for j, value := range row.Fields[own:] {
			if !isBlank(value) && (!r.settled[j] || isBlank(row.Value)) {
				r.filled[j]++
			}
		}
		row.Fields = row.Fields[:own]
	}
}

func isBlank(value string) bool { return strings.TrimSpace(value) == "" }

func (r *rivals) doubts(layout table.Layout) (doubts []table.Doubt) {
	for j, n := range r.filled {
		if n == 0 {
			continue
		}
		read, rival := layout.Columns[layout.Password], layout.Columns[r.columns[j]]
		rows := fmt.Sprintf("%d rows", n)
		if n == 1 {
			rows = "1 row"
		}
		problem := fmt.Sprintf("column %q was read, but %q may hold the passwords, and is filled in %s: name the right one with --column", read, rival, rows)
		if r.settled[j] {
			problem = fmt.Sprintf("column %q is empty in %s where %q, which may hold passwords too, is not: move those values over, or clear them", read, rows, rival)
		}
		doubts = append(doubts, table.Doubt{Issue: table.SecondColumn, Problem: problem})
	}
	return doubts
}
