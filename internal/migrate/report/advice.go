package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// steps returns what to do about groups, in the order to do it.
func (a *advice) steps(groups []judge.Group) []string {
	p := &plan{advice: a, groups: groups}
	p.configure()
	p.label()
	p.strengthen()
	p.retry()
	p.leaveToPeople()
	return p.steps
}

// A plan gathers steps.
type plan struct {
	*advice
	groups []judge.Group
	steps  []string
}

func (p *plan) add(sentence string, verbatim ...string) {
	p.steps = append(p.steps, step(sentence, verbatim...))
}

// rows words the number of rows with any of issues, or is empty.
func (p *plan) rows(issues ...judge.Issue) string {
	return rowsIn(p.groups, func(g judge.Group) bool { return slices.Contains(issues, g.Issue) })
}

// lists returns the commands that find the rows with any of issues.
func (p *plan) lists(issues ...judge.Issue) (commands []string) {
	for _, g := range p.groups {
		if slices.Contains(issues, g.Issue) {
			commands = append(commands, p.command("audit", "--list", string(g.Verdict)))
		}
	}
	return slices.Compact(commands)
}

func (p *plan) configure() {
	if toml := p.Judge.MissingTOML(p.groups); toml != "" {
		n := rowsIn(p.groups, func(g judge.Group) bool { return p.Judge.MissingTOML([]judge.Group{g}) != "" })
		file := table.Printable(cmp.Or(p.Judge.Config.Path, "encoders.toml (saltmill init writes one)"))
		p.add("Configure the formats that "+n+" may be in. Add to "+file+" those that your systems wrote:", strings.Split(strings.TrimSpace(toml), "\n")...)
	}
	if n := p.rows(judge.UnknownID); n != "" {
		p.add("Add an encoder for the ids of "+n+", or correct them with migrate relabel: ids are case-sensitive, and a wrapped row needs both of its own.",
			p.lists(judge.UnknownID)...)
	}
}

func (p *plan) label() {
	// The join comes first: the result of a JSON file has no other columns.
	if n := p.rows(judge.NeedsJoin); n != "" {
		system := p.Judge.Columns.System
		p.add("These are "+system.Name+"'s columns. Join them into one value for "+n+":", p.command("prefix", "--assume", system.ID, "--join", system.Join.String()))
	}
	if n := p.rows(judge.NeedsPrefix, judge.Padded); n != "" {
		p.add("Repair the id or the padding of "+n+":", p.command("prefix"))
	}
	var settled []judge.IDList
	for _, g := range p.groups {
		if g.Issue != judge.Ambiguous && g.Issue != judge.NoVersion || slices.Contains(settled, g.Candidates) {
			continue
		}
		settled = append(settled, g.Candidates)
		n := rowsIn(p.groups, func(o judge.Group) bool { return o.Issue == g.Issue && o.Candidates == g.Candidates })
		if g.Issue == judge.NoVersion {
			p.add("Correct the id of "+n+" of Argon2 without v=. That means version 16, and the present id reads it as 19:", p.command("prefix", "--assume", string(g.Candidates)))
		} else {
			p.add("Settle "+n+" that may be "+p.candidates(g.Finding)+". Identify a row whose password you know, then name the id:",
				p.identify(), p.command("prefix", "--assume", "ID"))
		}
	}
	if n := p.rows(judge.MaybePlaintext); n != "" && p.Judge.PlainID != "" {
		p.add("If the application stored plain text, say so for "+n+":", p.command("prefix", "--assume", p.Judge.PlainID))
	} else if n != "" {
		p.add("If the application stored plain text, configure noop as saltmill init does, and say so for "+n+":", p.command("prefix", "--assume", "noop"))
	}
}

func (p *plan) strengthen() {
	if n := rowsIn(p.groups, func(g judge.Group) bool {
		return (g.Verdict == judge.Weak || g.Verdict == judge.Plaintext) && !g.UnusedSalt
	}); n != "" && p.Verb == "audit" {
		p.add("Strengthen "+n+" of weak hashes or plain text. Spring Security reads a wrapped hash only through Saltmill's starter:", p.command("wrap", "--require-proof"))
	}
	if n := rowsIn(p.groups, func(g judge.Group) bool {
		return g.Verdict == judge.Plaintext && !g.Prefixed && g.Issue != "" && g.Issue != judge.NeedsPrefix && g.Issue != judge.Unproven
	}); n != "" {
		p.add("Remove default_for_matches. It makes a password of what may be a hash or a lock marker, in " + n + ".")
	}
}

// retry takes the rows that the same verb can change after all.
func (p *plan) retry() {
	if n := p.rows(judge.Undecoded); n != "" && p.Source.Table != nil {
		p.add("Say whether "+n+" hold UTF-8 that reads as Latin-1. If they read as they were typed, write latin1 instead:", p.again("--encoding", "utf-8"))
	} else if n != "" {
		p.add("Name the file's code page, so that "+n+" can be read as typed:", p.again("--encoding", "windows-1252"))
	}
	if n := p.rows(judge.Unencodable); n != "" {
		p.add("For " + n + " too long for the id for encode (bcrypt takes 72 bytes), wrap again with an Argon2 id as id_for_encode.")
	}
	if n := rowsIn(p.groups, func(g judge.Group) bool { return g.Issue == judge.Unproven && p.isAssumedPlain(g) }); n != "" {
		p.add("If the application stored plain text, label "+n+" without --require-proof:", p.command("prefix", "--assume", p.Judge.PlainID))
	}
	if n := rowsIn(p.groups, func(g judge.Group) bool { return g.Issue == judge.Unproven && !p.isAssumedPlain(g) }); n != "" {
		p.add("With the proof in place, run this again for "+n+":", p.again())
	}
	if n := p.rows(judge.Stale); n != "" {
		p.add("Run this again for " + n + " that changed while it ran.")
	}
}

func (p *plan) leaveToPeople() {
	if n := p.rows(judge.Unjoinable); n != "" {
		p.add("Identify one of "+n+" in which a joined column is empty, or which the id does not read. They may be in another format:", p.identify())
	}
	if n := p.rows(judge.Unrelabelable); n != "" {
		p.add("Check --to and --join for " + n + ". The new id must read the result as a hash and, inside a wrapped value, take the same bytes" +
			" for the digest as the old id, which must still be configured. Where it cannot, restore the old value or reset the password.")
	}
	if n := p.rows(judge.MaybeLocked); n != "" {
		p.add("Look at "+n+" that may be plain text or mark a locked account. Put "+p.braced(cmp.Or(p.Judge.PlainID, "noop"))+
			" in front of a password, and write a lock as a lone !:", p.lists(judge.MaybeLocked)...)
	}
	if n := p.rows(judge.MaybeDigest); n != "" {
		p.add("Find the format of "+n+" that may be short digests: the column has many random values of their length and alphabet."+
			" If you know them for passwords, set default_for_matches to "+cmp.Or(p.Judge.PlainID, "noop")+" while you run prefix:",
			append(p.lists(judge.MaybeDigest), p.identify())...)
	}
	if n := p.rows(judge.Unwrappable); n != "" {
		p.add("Reset the passwords of " + n + " whose encoder cannot wrap, or leave them to be upgraded at log-in.")
	}
	if n := p.rows(judge.Encrypted); n != "" {
		p.add("Decrypt "+n+" with the application's key, or reset their passwords:", p.lists(judge.Encrypted)...)
	}
	if n := p.rows(judge.OverLimit); n != "" {
		p.add("Look into "+n+" with a cost or a length above a limit. saltmill inspect names the key that raises it:", p.lists(judge.OverLimit)...)
	}
	if n := p.rows(judge.Damaged, judge.Unrecognised); n != "" {
		p.add("Find the format, or reset the passwords, of "+n+" that nothing reads. saltmill inspect tells what is wrong with a value:",
			append(p.lists(judge.Damaged, judge.Unrecognised), p.identify())...)
	}
}
