package reading

import (
	"slices"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/formula"
)

// Details are what a layout needs besides its reading.
type Details struct {
	// SaltName and SaltCodec are the salt's field, if there is a salt.
	SaltName  string
	SaltCodec Codec
	// Count, if it is one of the reading's [Reading.Numbers], becomes the field
	// CountName.
	Count, CountName string
	// Personal lists words that are this user's own, such as a name.
	Personal []string
}

// Numbers returns the whole numbers that stand in the value beside the hash and
// the salt.
func (r *Reading) Numbers() (all []string) {
	for _, p := range r.pieces {
		all = append(all, Numbers(p.text)...)
	}
	return all
}

// Numbers returns the words of text that are all digits.
func Numbers(text string) []string {
	return slices.DeleteFunc(word.FindAllString(text, -1), func(w string) bool { return strings.Trim(w, "0123456789") != "" })
}

// Layout returns the layout that reads every value of this shape. It gives no
// field a length, and is open if it has a field that may hold any character.
func (r *Reading) Layout(d Details) (layout string, open bool) {
	var text strings.Builder
	enclosed := false
	for _, p := range r.pieces {
		switch p.kind {
		case leftover:
			part, varies := d.leftover(p.text)
			text.WriteString(part)
			open = open || varies
		case hash:
			text.WriteString(Field("hash", p.codec))
		case salt:
			text.WriteString(Field(d.SaltName, d.SaltCodec))
			open = open || d.SaltCodec == Plain && !enclosed
		case openBase64:
			text.WriteString("base64(")
			enclosed = true
		case closeBase64:
			text.WriteString(")")
			enclosed = false
		}
	}
	return text.String(), open
}

// Around returns the layout of text that holds a count, such as "pbkdf2:1000".
func Around(text string, d Details) string {
	layout, _ := d.leftover(text)
	return layout
}

// leftover returns the layout of text that the formula does not hash. A word
// that would differ for the next user becomes a field that nothing uses.
func (d *Details) leftover(text string) (layout string, varies bool) {
	done := 0
	for _, at := range word.FindAllStringIndex(text, -1) {
		var field string
		switch w := text[at[0]:at[1]]; {
		case w == d.Count:
			field, d.Count = Field(d.CountName, "int"), ""
			if w[0] == '0' { // padded to a fixed width
				field = Field(d.CountName, Codec("int:"+strconv.Itoa(len(w))))
			}
		case len(w) > 2 && slices.Contains(d.Personal, w) || !label.MatchString(w) && !name.MatchString(w):
			field, varies = Field("_", Plain), true
		default:
			continue
		}
		layout += formula.Literal(text[done:at[0]]) + field
		done = at[1]
	}
	return layout + formula.Literal(text[done:]), varies
}

// Field returns a layout's field.
func Field(name string, codec Codec) string {
	if codec == Plain {
		return "<" + name + ">"
	}
	return "<" + name + ":" + string(codec) + ">"
}
