package migrate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/bundled"
)

// An advice turns findings into things to do.
type advice struct {
	judge  *judge
	source *source
}

// steps returns what to do about groups, in the order to do it, after verb.
func (a advice) steps(groups []Group, verb string) (steps []string) {
	add := func(n int64, sentence string, verbatim ...string) {
		if n > 0 {
			steps = append(steps, step(fmt.Sprintf(sentence, rowCount(n)), verbatim...))
		}
	}
	count := func(issues ...issue) int64 {
		return total(groups, func(g Group) bool { return slices.Contains(issues, g.Issue) })
	}
	list := func(issues ...issue) (commands []string) {
		for _, g := range groups {
			if slices.Contains(issues, g.Issue) {
				commands = append(commands, a.command("audit", "--list", string(g.Verdict)))
			}
		}
		return slices.Compact(commands)
	}

	file := "encoders.toml (saltmill init writes one)"
	if path := a.judge.cfg.Path; path != "" {
		file = escaped(printable(path))
	}
	add(count(notConfigured), "Configure the formats that %s may be in. Add to "+file+" those that your systems wrote:",
		strings.Split(strings.TrimSpace(missingTOML(groups)), "\n")...)
	add(count(unknownID), "Add an encoder for the ids of %s, or correct them: ids are case-sensitive, and a wrapped row needs both of its own.", list(unknownID)...)
	add(count(needsPrefix, padded), "Repair the id or the padding of %s:", a.command("prefix", a.assumptions()...))

	var settled []idList
	for _, g := range groups {
		if g.Issue == ambiguous && !slices.Contains(settled, g.Candidates) {
			settled = append(settled, g.Candidates)
			add(total(groups, func(o Group) bool { return o.Issue == ambiguous && o.Candidates == g.Candidates }),
				"Settle %s that may be "+escaped(a.doubt(g.Candidates.ids()))+". Try a password that you know with saltmill matches, then name the id:",
				a.command("prefix", "--assume", "ID"))
		}
	}
	plain := "If the application stored plain text, say so for %s:"
	if a.judge.plainID == "" {
		plain = `If the application stored plain text, configure noop (plugin "legacy", scheme "noop") and say so for %s:`
	}
	add(count(maybePlaintext), plain, a.command("prefix", "--assume", cmp.Or(a.judge.plainID, "noop")))

	if verb == "audit" {
		add(total(groups, func(g Group) bool { return g.Verdict == Weak || g.Verdict == Plaintext }),
			"Strengthen %s of weak hashes or plain text. Spring Security cannot read a wrapped hash:", a.command("wrap"))
	}
	add(count(undecoded), "Name the file's code page, so that %s can be read as they were typed:", a.command(verb, "--encoding", "windows-1252"))
	add(count(unencodable), "For %s too long for the id for encode (bcrypt takes 72 bytes), wrap again with an Argon2 id as id_for_encode.")
	add(count(unwrappable), "Reset the passwords of %s whose encoder cannot wrap them, or leave them to be upgraded at log-in.")
	add(count(stale), "Run this again for %s that changed while it ran.")
	add(count(overLimit), "Look into %s with a cost or a length above a limit. saltmill inspect names the key that raises it:", list(overLimit)...)
	add(count(damaged, unrecognised), "Find the encoder, or reset the passwords, of %s that nothing reads. saltmill inspect tells what is wrong with a value:",
		list(damaged, unrecognised)...)
	return steps
}

func (a advice) unused(groups []Group, ids []string) string {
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
func (a advice) command(verb string, extra ...string) string {
	opts := a.source.opts
	source := cmp.Or(opts.Out, a.source.shown)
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
	case a.source.table != nil:
		words = append(words, "--apply")
	case opts.Out != "":
		words = append(words, "--out", opts.Out)
	default: // the original is a file's only way back
		words = append(words, "--out", strings.TrimSuffix(source, ".csv")+"."+verb+".csv")
	}
	for i, word := range words {
		words[i] = shellWord(printable(word))
	}
	return strings.Join(words, " ")
}

func (a advice) assumptions() (words []string) {
	for _, id := range a.judge.assumed {
		words = append(words, "--assume", id)
	}
	return words
}

// doubt lists what an ambiguous value may be.
func (a advice) doubt(ids []string) string {
	if len(ids) == 1 {
		return a.braced(ids[0]) + " or something else"
	}
	return a.bracedList(ids, " or ")
}

func (a advice) braced(id string) string { return printable(a.judge.cfg.Format.Join(id, "")) }

func (a advice) bracedList(ids []string, between string) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = a.braced(id)
	}
	return strings.Join(names, between)
}

func total(groups []Group, counts func(Group) bool) (n int64) {
	for _, g := range groups {
		if counts(g) {
			n += g.Count
		}
	}
	return n
}

// escaped makes text safe to put in a format string.
func escaped(text string) string { return strings.ReplaceAll(text, "%", "%%") }

func shellWord(word string) string {
	if !strings.ContainsFunc(word, func(r rune) bool { return r > '~' || class(byte(r)) == 0 && !strings.ContainsRune("@:,=%", r) }) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
