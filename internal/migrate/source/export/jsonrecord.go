package export

import (
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/saltmill/saltmill/internal/migrate/source/stream"
)

// readRecord reads on from an object's opening brace.
func (j *jsonReader) readRecord(r *record) error {
	r.begin(j.line)
	j.limit, j.items = j.offset-1+stream.MaxRecord, 0
	defer func() { j.limit = 0 }()
	return j.readObject(r, "", 0)
}

func (j *jsonReader) readObject(r *record, path string, item int) error {
	for {
		kind, text, err := j.next()
		if err != nil || kind == '}' {
			return err
		}
		name, _ := unquote(text)
		if name = join(path, name); len(name) > maxPath {
			return j.pathTooLong()
		}
		if name == credentials && j.peek() == '[' {
			err = j.readCredentials(r)
		} else {
			err = j.readValue(r, name, item)
		}
		if err != nil {
			return err
		}
	}
}

func (j *jsonReader) readValue(r *record, path string, item int) error {
	kind, text, err := j.next()
	m := member{name: path, item: item}
	switch {
	case err != nil:
		return err
	case kind == '{':
		return j.readObject(r, path, item)
	case kind == '[':
		return j.readList(r, path, item)
	case kind == '"':
		var valid bool
		if m.value, valid = unquote(text); !valid {
			m.flaw = notUnicode
		}
	case kind == 't', kind == 'f':
		m.value, m.flaw = string(text), notText
	case kind == '0':
		m.value = string(text)
	}
	return r.add(m)
}

// readList gives each item the list's own path. Numbers stay together, since
// they are the bytes of one value, not passwords of three digits.
func (j *jsonReader) readList(r *record, path string, item int) error {
	var numbers []string
	for j.peek() != ']' {
		var err error
		switch {
		case j.peek() == '0':
			var text jsontext.Value
			_, text, err = j.next()
			numbers = append(numbers, string(text))
		case item == 0:
			j.items++
			err = j.readValue(r, path, j.items)
		default:
			err = j.readValue(r, path, item)
		}
		if err != nil {
			return err
		}
	}
	if _, _, err := j.next(); err != nil || numbers == nil {
		return err
	}
	return r.add(member{name: path, value: "[" + strings.Join(numbers, ", ") + "]", item: item})
}

// maxPath bounds the work of naming each member by its path.
const maxPath = 1024

func (j *jsonReader) pathTooLong() error {
	return fmt.Errorf("line %d: a member's name, with those around it, is longer than %d bytes", j.line, maxPath)
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}
