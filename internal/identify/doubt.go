package identify

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"strings"

	"github.com/saltmill/saltmill/internal/identify/join"
	"github.com/saltmill/saltmill/internal/identify/space"
)

// habits are what systems do to some passwords and not to others. A password
// that one leaves as it is shows nothing of it.
var habits = []struct{ pattern, lack, question string }{
	{"addslashes(%s)", "quote", "escapes quotes, as WordPress does"},
	{"htmlspecialchars(%s)", "&", "escapes HTML, as phpBB does"},
	{"latin1(%s)", "letter beyond ASCII", "uses Latin-1 or UTF-8"},
	{"nfkc(%s)", "character such as ½", "normalises Unicode"},
	{"trim(%s)", "space at its end", "trims it"},
	{"lower(%s)", "capital", "puts it in lower case"},
	{"upper(%s)", "small letter", "puts it in upper case"},
}

// betterPassword shows every habit, and Latin-1 can hold it. It is random, since
// it will open a real account, and short enough for bcrypt once it is escaped.
func betterPassword() string { return "Aé'&½" + strings.ToLower(rand.Text()[:10]) + " " }

// doubts returns where another answer would have fitted this row as well as a
// does, and would differ for other users.
func (f *finder) doubts(a Answer) (notes []string) {
	var lacks, questions []string
	for _, h := range habits {
		if changed, ok := space.Apply(h.pattern, f.Password); ok && bytes.Equal(changed, f.Password) {
			lacks, questions = append(lacks, h.lack), append(questions, h.question)
		}
	}
	if len(questions) > 0 {
		notes = append(notes, fmt.Sprintf(`the test password has no %s, so it cannot tell whether the system %s. `+
			`Users whose passwords have one might be locked out. To settle it, have the old system set the password to "%s", with the space, and run this again`,
			list(lacks, ", "), list(questions, "; "), betterPassword()))
	}
	if strings.Contains(a.TOML, "latin1(") {
		notes = append(notes, "the test password cannot tell Latin-1 from Windows-1252: add a € to it, and run this again")
	}

	template, _ := join.Parse(a.Join) // it has been verified
	for _, name := range template.Fields() {
		text := f.text(name)
		for _, other := range f.fields {
			if other.Name != name && other.Text == text {
				notes = append(notes, fmt.Sprintf("the fields %q and %q are alike for this user, so either may be the one: try a user for whom they differ", name, other.Name))
			}
		}
		if personName.MatchString(name) && !saltName.MatchString(name) && text == strings.ToLower(text) && text != strings.ToUpper(text) {
			notes = append(notes, fmt.Sprintf("the field %q has no capital, so it cannot tell whether the system puts it in lower case: try a user for whom it has one", name))
		}
	}
	return notes
}

// list joins alternatives.
func list(items []string, separator string) string {
	last := len(items) - 1
	switch last {
	case 0:
		return items[0]
	case 1:
		separator = strings.TrimPrefix(separator, ",")
	}
	return strings.Join(items[:last], separator) + separator + "or " + items[last]
}
