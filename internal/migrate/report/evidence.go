package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate"
	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/registry"
)

// isLabelledDigest reports whether a value is labelled as plain text, and does
// not look like it.
func isLabelledDigest(f judge.Finding) bool {
	return f.Verdict == judge.Plaintext && f.Parameters == "" && f.Prefixed && f.Guess == f.ID
}

// isAssumedPlain reports whether only an assumption makes a group plain text.
// Its label settles that, and identify has no proof to give for it.
func (a *advice) isAssumedPlain(g judge.Group) bool {
	return g.Guess != "" && g.Guess == a.Judge.PlainID && !g.Prefixed
}

// evidenceSteps returns what to find out about groups before anything is
// changed. None of its commands changes a row.
func (a *advice) evidenceSteps(groups []judge.Group) (steps []string) {
	if n := rowsIn(groups, func(g judge.Group) bool { return g.Issue == judge.OtherColumns }); n != "" {
		steps = append(steps, step("Find the format of "+n+" whose hash seems to depend on "+a.telltales()+
			". Name a row whose password you know, and this prints the configuration and the next command:", a.identify()))
	}
	if n := rowsIn(groups, func(g judge.Group) bool { return g.UnusedSalt }); n != "" {
		steps = append(steps, step("Look into "+n+" with an id that takes no salt, beside "+a.telltales()+
			". If the application salted them, nobody can log in: identify one, and migrate relabel corrects them all, wrapped or not."+
			" If it did not, empty the salts.", a.identifyAmong(groups)))
	}
	if n := rowsIn(groups, func(g judge.Group) bool { return isLabelledDigest(g.Finding) }); n != "" {
		steps = append(steps, step("Look into "+n+" labelled as plain text that may be hashes, which anyone who has seen the table could type."+
			" migrate relabel corrects the id.", a.identify()))
	}
	var guesses []string
	isGuess := func(g judge.Group) bool {
		return g.Guess != "" && !g.UnusedSalt && !isLabelledDigest(g.Finding) && !a.isAssumedPlain(g)
	}
	for _, g := range groups {
		if isGuess(g) && !slices.Contains(guesses, g.Guess) {
			guesses = append(guesses, g.Guess)
		}
	}
	if len(guesses) > 0 {
		commands := []string{a.identifyAmong(groups)}
		if own := a.Judge.Config.IDForEncode; slices.Contains(guesses, own) {
			commands = append(commands, "saltmill prove   # if Saltmill wrote every "+a.braced(own))
		}
		steps = append(steps, step("Prove "+a.bracedList(guesses, ", ")+" for "+rowsIn(groups, isGuess)+
			". A value that does not name its own algorithm is a guess until its id has a proof. Name a row whose password you know, and add the proof to the configuration:", commands...))
	}
	return steps
}

// identifyAmong returns the command that identifies a doubtful row. A wrapped
// one has no digest left to work from.
func (a *advice) identifyAmong(groups []judge.Group) string {
	if slices.ContainsFunc(groups, func(g judge.Group) bool {
		wrapped := g.WrappedID != "" || a.Verb == "wrap" && a.Source.Applies && g.Issue == ""
		return (g.Guess != "" || g.UnusedSalt) && !wrapped
	}) {
		return a.identify()
	}
	if a.Source.Table != nil {
		return a.identify() + "   # with wrap's journal, or on a new account's row"
	}
	return "saltmill migrate identify COPY --row KEY   # a copy from before wrap, or a new account's row"
}

func (a *advice) telltales() string {
	var names []string
	for _, name := range a.Judge.Columns.Telltales {
		names = append(names, strconv.Quote(name))
	}
	if len(names) == 1 {
		return "the column " + names[0]
	}
	return "the columns " + strings.Join(names, ", ")
}

// Risk returns the warning that comes before wrap changes rows like f.
func Risk(run *migrate.Run, f judge.Finding) string {
	a := &advice{Run: run}
	id := a.braced(f.ID)
	switch {
	case isLabelledDigest(f):
		return paragraph("Warning: some values under " + id + " look like hashes. If they are, their users cannot log in, and anyone who has seen them can." +
			" --require-proof leaves such rows.")
	case f.UnusedSalt:
		return paragraph("Warning: "+id+" is unproven for rows that have a salt, for it takes none. If the application salted them, nobody can log in."+
			" This finds their format:", a.identify())
	}
	return paragraph("Warning: "+id+" is unproven. Its values do not name their algorithm, and it has no proof. If it is wrong, their users cannot log in."+
		" --require-proof leaves such rows, and this finds a proof:", a.identify())
}

// Readers says who can still check a password against the rows that changed.
func Readers(r *migrate.Result) string {
	if r.Changed == 0 {
		return ""
	}
	if r.Verb == "wrap" {
		if slices.ContainsFunc(r.ChangedGroups, func(g judge.Group) bool { return g.Verdict == judge.Weak }) {
			return paragraph("Only Saltmill can read a wrapped hash. Spring Security needs its starter.")
		}
		return ""
	}
	a := &advice{Run: &r.Run}
	var spring, others []string
	for _, g := range r.ChangedGroups {
		id, list := cmp.Or(string(g.Candidates), g.ID), &others
		if g.WrappedID != "" {
			id = judge.WrapID
		} else if a.springReads(id, g.Finding) {
			list = &spring
		}
		if g.Issue != judge.Padded && !slices.Contains(*list, id) {
			*list = append(*list, id)
		}
	}
	var text []string
	if len(spring) > 0 {
		text = append(text, "Saltmill and Spring Security's DelegatingPasswordEncoder can read "+a.bracedList(spring, " ")+".")
	}
	if len(others) > 0 {
		text = append(text, "Only Saltmill can read "+a.bracedList(others, " ")+".")
	}
	if len(text) == 0 {
		return ""
	}
	if r.Source.Layout().Format == table.Passwd {
		text = append(text, "Apache, nginx and the system's log-in read no id.")
	}
	writer := "The application's own log-in"
	if system := a.Judge.Columns.System; system != nil {
		writer = system.Name + "'s own log-in"
	} else if slices.ContainsFunc(others, func(id string) bool { return a.Judge.Config.Encoders[id].Options["scheme"] == "django" }) {
		writer = "Django's own log-in"
	}
	return paragraph(strings.Join(text, " ") + " " + writer + " cannot read a value with an id in front, so see that log-ins go through a reader that can.")
}

// springReads reports whether Spring Security has id, and reads such a value with it.
func (a *advice) springReads(id string, was judge.Finding) bool {
	builtIn, err := registry.Load("")
	if err != nil {
		return false
	}
	theirs, ours := builtIn.Encoders[id], a.Judge.Config.Encoders[id]
	if theirs.Options["scheme"] == "ldap" && !strings.EqualFold(was.ID, "SSHA") && !strings.EqualFold(was.ID, "SHA") {
		return false // Spring knows no other label
	}
	return theirs.Plugin != "" && theirs.Plugin == ours.Plugin && theirs.Options["scheme"] == ours.Options["scheme"] && ours.Options["prepare"] == ""
}
