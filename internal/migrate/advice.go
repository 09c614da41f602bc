package migrate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/bundled"
)

// An advice turns findings into things to do.
type advice struct {
	judge  *judge
	source *input
	// file is the result of the last command, which the next is to go on with.
	file string
}

// steps returns what to do about groups, in the order to do it, after verb.
func (a *advice) steps(groups []Group, verb string) (steps []string) {
	rows := func(issues ...issue) string {
		return rowsIn(groups, func(g Group) bool { return slices.Contains(issues, g.Issue) })
	}
	add := func(sentence string, verbatim ...string) { steps = append(steps, step(sentence, verbatim...)) }

	if n := rows(notConfigured); n != "" {
		file := printable(cmp.Or(a.judge.cfg.Path, "encoders.toml (saltmill init writes one)"))
		add("Configure the formats that "+n+" may be in. Add to "+file+" those that your systems wrote:",
			strings.Split(strings.TrimSpace(missingTOML(groups)), "\n")...)
	}
	if n := rows(unknownID); n != "" {
		add("Add an encoder for the ids of "+n+", or correct them: ids are case-sensitive, and a wrapped row needs both of its own.",
			a.lists(groups, unknownID)...)
	}
	if n := rows(needsPrefix, padded); n != "" {
		add("Repair the id or the padding of "+n+":", a.command("prefix", a.assumptions()...))
	}
	var settled []idList
	for _, g := range groups {
		if g.Issue == ambiguous && !slices.Contains(settled, g.Candidates) {
			settled = append(settled, g.Candidates)
			n := rowsIn(groups, func(o Group) bool { return o.Issue == ambiguous && o.Candidates == g.Candidates })
			add("Settle "+n+" that may be "+a.doubt(g.Candidates.ids())+". Try a password that you know with saltmill matches, then name the id:",
				a.command("prefix", "--assume", "ID"))
		}
	}
	if n := rows(maybePlaintext); n != "" && a.judge.plainID != "" {
		add("If the application stored plain text, say so for "+n+":", a.command("prefix", "--assume", a.judge.plainID))
	} else if n != "" {
		add("If the application stored plain text, configure noop as saltmill init does, and say so for "+n+":", a.command("prefix", "--assume", "noop"))
	}
	if n := rowsIn(groups, func(g Group) bool { return g.Verdict == Weak || g.Verdict == Plaintext }); n != "" && verb == "audit" {
		add("Strengthen "+n+" of weak hashes or plain text. Spring Security cannot read a wrapped hash:", a.command("wrap"))
	}
	if n := rowsIn(groups, func(g Group) bool {
		return g.Verdict == Plaintext && g.Issue != "" && !g.Prefixed && g.Issue != needsPrefix
	}); n != "" {
		add("Remove default_for_matches. It makes a password of what may be a hash or a lock marker, in " + n + ".")
	}
	if n := rows(undecoded); n != "" {
		add("Name the file's code page, so that "+n+" can be read as typed:", a.command(verb, "--encoding", "windows-1252"))
	}
	if n := rows(unencodable); n != "" {
		add("For " + n + " too long for the id for encode (bcrypt takes 72 bytes), wrap again with an Argon2 id as id_for_encode.")
	}
	if n := rows(unwrappable); n != "" {
		add("Reset the passwords of " + n + " whose encoder cannot wrap, or leave them to be upgraded at log-in.")
	}
	if n := rows(stale); n != "" {
		add("Run this again for " + n + " that changed while it ran.")
	}
	if n := rows(overLimit); n != "" {
		add("Look into "+n+" with a cost or a length above a limit. saltmill inspect names the key that raises it:", a.lists(groups, overLimit)...)
	}
	if n := rows(damaged, unrecognised); n != "" {
		add("Find the encoder, or reset the passwords, of "+n+" that nothing reads. saltmill inspect tells what is wrong with a value:",
			a.lists(groups, damaged, unrecognised)...)
	}
	return steps
}

// lists returns the commands that find the rows with any of issues.
func (a *advice) lists(groups []Group, issues ...issue) (commands []string) {
	for _, g := range groups {
		if slices.Contains(issues, g.Issue) {
			commands = append(commands, a.command("audit", "--list", string(g.Verdict)))
		}
	}
	return slices.Compact(commands)
}

func (a *advice) unused(groups []Group, ids []string) string {
	sentence := "No row uses these ids. Remove them from the configuration, unless another table needs them"
	if slices.ContainsFunc(groups, func(g Group) bool { return g.Issue != "" && g.Issue != locked }) {
		sentence = "No row uses these ids so far. Audit again after the steps above before you remove them"
	}
	return step(sentence + ": " + a.bracedList(ids, " "))
}

// missingTOML configures the well-known formats among groups' candidates.
func missingTOML(groups []Group) string {
	var tables []string
	for _, g := range groups {
		for _, id := range g.Candidates.ids() {
			if known, ok := bundled.Lookup(id); ok && g.Issue == notConfigured {
				tables = append(tables, known.TOML())
			}
		}
	}
	slices.Sort(tables)
	return strings.Join(slices.Compact(tables), "\n")
}

// command returns a command line for the same data. It has no password in it.
func (a *advice) command(verb string, extra ...string) string {
	opts := a.source.opts
	source := cmp.Or(a.file, opts.Out, a.source.Shown)
	words := []string{"saltmill", "migrate", verb, source}
	flags := [][2]string{{"--table", opts.Table}, {"--key", opts.Key}, {"--column", opts.Column}, {"--shard", opts.Shard.String()}}
	if verb != "restore" {
		flags = append(flags, [2]string{"--config", opts.Config})
	}
	if verb != "audit" {
		flags = append(flags, [2]string{"--journal", opts.Journal})
	}
	if !slices.Contains(extra, "--encoding") {
		flags = append(flags, [2]string{"--encoding", opts.Encoding})
	}
	for _, flag := range flags {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	words = append(words, extra...)
	switch {
	case verb == "audit":
	case a.source.Table != nil:
		words = append(words, "--apply")
	default: // not in place, for the original is a file's only way back
		a.file = cmp.Or(opts.Out, strings.TrimSuffix(a.source.Shown, ".csv")+".migrated.csv")
		words = append(words, "--out", a.file)
	}
	for i, word := range words {
		words[i] = shellWord(printable(word))
	}
	return strings.Join(words, " ")
}

func (a *advice) assumptions() (words []string) {
	for _, id := range a.judge.assumed {
		words = append(words, "--assume", id)
	}
	return words
}

// doubt lists what an ambiguous value may be.
func (a *advice) doubt(ids []string) string {
	if len(ids) == 1 {
		return a.braced(ids[0]) + " or something else"
	}
	return a.bracedList(ids, " or ")
}

func (a *advice) braced(id string) string { return printable(a.judge.cfg.Format.Join(id, "")) }

func (a *advice) bracedList(ids []string, between string) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = a.braced(id)
	}
	return strings.Join(names, between)
}

// rowsIn words the number of rows in the groups that count, or is empty.
func rowsIn(groups []Group, counts func(Group) bool) string {
	var n int64
	for _, g := range groups {
		if counts(g) {
			n += g.Count
		}
	}
	if n == 0 {
		return ""
	}
	return rowCount(n)
}

func shellWord(word string) string {
	if !strings.ContainsFunc(word, func(r rune) bool { return r > '~' || class(byte(r)) == 0 && !strings.ContainsRune("@:,=%", r) }) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
