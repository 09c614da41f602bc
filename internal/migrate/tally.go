package migrate

import (
	"cmp"
	"slices"
	"strings"
)

// mostGroups bounds a report, though every row had an id or a cost of its own.
const mostGroups = 100

// various stands for the parameters of the rows that did not get their own group.
const various = "various"

// A Group is the rows that have the same finding.
type Group struct {
	Finding
	Count int64 `json:"count"`
}

type tally struct {
	rows   int64
	counts map[Finding]*int64
}

func (t *tally) add(f *Finding, j *judge) {
	t.rows++
	count := t.counts[*f]
	if count == nil && len(t.counts) >= mostGroups {
		// What remains comes from the configuration, not from the data.
		if f.Parameters != "" {
			f.Parameters = various
		}
		if f.ID != "" && !j.configured(f.ID) {
			f.ID, f.Prefixed, f.Parameters = "", false, various
		}
		count = t.counts[*f]
	}
	if count == nil {
		if t.counts == nil {
			t.counts = map[Finding]*int64{}
		}
		count = new(int64)
		t.counts[f.detached()] = count
	}
	*count++
}

// detached returns f with no string that keeps a batch's text in memory.
func (f Finding) detached() Finding {
	f.ID, f.Algorithm, f.Parameters = strings.Clone(f.ID), strings.Clone(f.Algorithm), strings.Clone(f.Parameters)
	f.WrappedID, f.Candidates = strings.Clone(f.WrappedID), idList(strings.Clone(string(f.Candidates)))
	return f
}

// groups returns the groups by verdict, and then the largest first.
func (t *tally) groups() []Group {
	groups := make([]Group, 0, len(t.counts))
	for f, count := range t.counts {
		groups = append(groups, Group{f, *count})
	}
	order := Verdicts()
	slices.SortFunc(groups, func(a, b Group) int {
		return cmp.Or(slices.Index(order, a.Verdict)-slices.Index(order, b.Verdict), cmp.Compare(b.Count, a.Count),
			cmp.Compare(a.ID, b.ID), cmp.Compare(a.WrappedID, b.WrappedID), cmp.Compare(a.Algorithm, b.Algorithm),
			cmp.Compare(a.Parameters, b.Parameters), cmp.Compare(a.Issue, b.Issue), cmp.Compare(a.Candidates, b.Candidates))
	})
	return groups
}
