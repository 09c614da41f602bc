package migrate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// String returns the audit as a table with bars, and the next steps.
func (r *Report) String() string {
	var b strings.Builder
	a := r.advice
	fmt.Fprintf(&b, "%s: %s\n", a.source.Title, rowCount(r.Rows))
	a.table(&b, r.Groups, r.Rows)
	steps := a.steps(r.Groups, "audit")
	if len(r.UnusedIDs) > 0 {
		steps = append(steps, a.unused(r.Groups, r.UnusedIDs))
	}
	if r.Rows > 0 && !slices.ContainsFunc(r.Groups, func(g Group) bool {
		return g.Verdict == Weak || g.Verdict == Plaintext || g.Issue != "" && g.Issue != locked
	}) {
		b.WriteString("\nThe table is clean.\n")
	}
	writeSteps(&b, steps)
	return b.String()
}

// String returns what was changed, what was left, and the next steps.
func (r *Result) String() string {
	var b strings.Builder
	a := r.advice
	did, left := "changed", "Left alone"
	if !r.Applied {
		did, left = "would change", "Would leave alone"
	}
	fmt.Fprintf(&b, "%s: %s %s %s of %s\n", a.source.Title, r.verb, did, number(r.Changed), rowCount(r.Rows))
	a.table(&b, r.ChangedGroups, 0)
	if r.Left > 0 {
		fmt.Fprintf(&b, "\n%s: %s\n", left, rowCount(r.Left))
		a.table(&b, r.LeftGroups, 0)
	}
	if r.failed {
		return b.String()
	}
	if r.Out != "" {
		fmt.Fprintf(&b, "\nThe result is in %s.\n", printable(r.Out))
	}
	var steps []string
	if problem, statement := a.source.unfit(); problem != "" && !r.Applied {
		steps = append(steps, step("Change the column's type, for "+problem+":", statement))
	}
	if !r.Applied && r.Changed > 0 {
		steps = append(steps, step("Nothing has been changed. To make these changes:", a.command(r.verb, a.assumptions()...)))
	}
	if steps = append(steps, a.steps(r.LeftGroups, r.verb)...); len(steps) == 0 && r.Left == 0 {
		steps = append(steps, step("See how the table now stands:", a.command("audit")))
	}
	writeSteps(&b, steps)
	return b.String()
}

// Warning returns what the operator must know of the journal, if there is one.
func (r *Result) Warning() string {
	if r.Journal == "" {
		return ""
	}
	return fmt.Sprintf("The journal is %s.\n"+
		"It holds the old values, weak hashes and plain text among them, so delete it\n"+
		"once log-ins are seen to work. Until then, this undoes the changes:\n  %s\n",
		printable(r.Journal), r.advice.command("restore"))
}

func (r *Restoration) String() string {
	var b strings.Builder
	journals := printable(strings.Join(r.Journals, ", "))
	if r.Applied {
		fmt.Fprintf(&b, "%s: restore undid %s of the %s changes in %s\n", r.source.Title, number(r.Restored), number(r.Records), journals)
		if r.Restored < r.Records {
			b.WriteString("The others are not in the table: their rows have changed since, or they were never made, or were undone before.\n")
		}
		b.WriteString("A journal holds weak hashes: delete it when you are done with it.\n")
	} else {
		fmt.Fprintf(&b, "%s: restore would give %s their old values, from the %s changes in %s\n", r.source.Title, rowCount(r.Restored), number(r.Records), journals)
		b.WriteString("Nothing has been changed. Add --apply to do so.\n")
	}
	if r.Torn > 0 {
		fmt.Fprintf(&b, "Incomplete lines passed over: %d. A run that is killed may leave one, for a change that it never made.\n", r.Torn)
	}
	return b.String()
}

// table writes a line for each group, with its share if total is given.
func (a *advice) table(b *strings.Builder, groups []Group, total int64) {
	if len(groups) == 0 {
		return
	}
	width := len("ROWS")
	for _, g := range groups {
		width = max(width, len(number(g.Count)))
	}
	b.WriteByte('\n')
	w := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	line := func(verdict, count, share, id, details string) {
		if details != "" {
			id += "\t" + details
		}
		if total > 0 {
			share = " " + share
		}
		fmt.Fprintf(w, "  %s\t%*s%s\t%s\n", verdict, width, count, share, id)
	}
	line("VERDICT", "ROWS", "", "ID", "DETAILS")
	for _, g := range groups {
		id := "none"
		if g.Prefixed {
			id = a.braced(g.ID)
		}
		line(string(g.Verdict), number(g.Count), bar(g.Count, total), id, cmp.Or(a.details(g.Finding), "-"))
	}
	_ = w.Flush() // a Builder does not fail
}

// bar draws a share in eighths of a cell, and never as nothing.
func bar(count, total int64) string {
	const cells = 10
	if total == 0 {
		return ""
	}
	eighths := max(1, count*8*cells/total)
	drawn := strings.Repeat("█", int(eighths/8))
	if eighths%8 > 0 {
		drawn += string([]rune("▏▎▍▌▋▊▉")[eighths%8-1])
	}
	return fmt.Sprintf("%5.1f%% %s", 100*float64(count)/float64(total), drawn)
}

func (a *advice) details(f Finding) string {
	var parts []string
	if made := strings.TrimSpace(f.Algorithm + " " + f.Parameters); made != "" && made != string(f.Verdict) {
		parts = append(parts, printable(made))
	}
	if f.WrappedID != "" {
		parts = append(parts, "wraps "+a.braced(f.WrappedID))
	}
	if !f.Prefixed && f.ID != "" && f.Verdict != Malformed && string(f.Candidates) != f.ID {
		parts = append(parts, "read as "+a.braced(f.ID))
	}
	candidates := a.bracedList(f.Candidates.ids(), " or ")
	if note := map[issue]string{
		needsPrefix:    "needs " + candidates,
		padded:         "padded",
		ambiguous:      "ambiguous: " + a.doubt(f.Candidates.ids()),
		maybePlaintext: "may be plain text",
		notConfigured:  "not configured: " + candidates,
		unknownID:      "its id is not configured",
		unrecognised:   "may be a hash of no known format",
		locked:         "may mark a locked account",
		damaged:        "damaged",
		overLimit:      "above a limit",
		tooWide:        "would not fit the column",
		undecoded:      "not UTF-8",
		unencodable:    "too long to encode",
		unwrappable:    "cannot be wrapped",
		stale:          "changed meanwhile",
	}[f.Issue]; note != "" {
		parts = append(parts, note)
	}
	return strings.Join(parts, "; ")
}

func writeSteps(b *strings.Builder, steps []string) {
	if len(steps) > 0 {
		b.WriteString("\nNext steps\n")
	}
	for i, s := range steps {
		fmt.Fprintf(b, "\n%2d. %s", i+1, s)
	}
}

// step folds a sentence to fit a terminal, above lines that are to be copied.
func step(sentence string, verbatim ...string) string {
	const indent, width = "    ", 76
	var b strings.Builder
	used := 0
	for word := range strings.FieldsSeq(sentence) {
		if used > 0 && used+1+len(word) > width {
			b.WriteString("\n" + indent)
			used = 0
		} else if used > 0 {
			word = " " + word
		}
		b.WriteString(word)
		used += len(word)
	}
	b.WriteByte('\n')
	for _, line := range verbatim {
		b.WriteString(strings.TrimRight(indent+"  "+line, " ") + "\n")
	}
	return b.String()
}

func number(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func rowCount(n int64) string {
	if n == 1 {
		return "1 row"
	}
	return number(n) + " rows"
}

func printable(text string) string { return table.Printable(text) }
