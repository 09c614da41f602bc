package export

import (
	"encoding/json"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// credentials is the list in which Keycloak keeps a user's passwords, old
// passwords and second factors.
const credentials = "credentials"

// readCredentials makes one member of each of Keycloak's password credentials,
// whole, as the scheme keycloak reads it. Another system's list of that name is
// read like any other.
func (j *jsonReader) readCredentials(r *record) error {
	text, err := j.whole()
	if err != nil {
		return err
	}
	var list []json.RawMessage
	_ = json.Unmarshal(text, &list) // the decoder has seen that it is a list
	var passwords []member
	for _, raw := range list {
		var c struct {
			Type                          string
			SecretData, HashedSaltedValue json.RawMessage
			Value                         json.RawMessage
		}
		_ = json.Unmarshal(raw, &c) // one of another shape is left for the scheme to refuse
		hashed := c.SecretData != nil || c.HashedSaltedValue != nil
		if j.realm = j.realm || hashed; !strings.EqualFold(strings.TrimSpace(c.Type), "password") && c.Type != "" {
			continue
		}
		m := member{name: credentials}
		if !hashed && strings.HasPrefix(string(c.Value), `"`) { // as written by hand, for an import
			var valid bool
			if m.value, valid = unquote(c.Value); !valid {
				m.flaw = notUnicode
			}
		} else {
			whole := jsontext.Value(raw)
			_ = whole.Compact()
			m.value = string(whole)
		}
		passwords = append(passwords, m)
	}
	if !j.realm {
		again := &jsonReader{tokens: newTokens(strings.NewReader(string(text))), items: j.items}
		again.line, again.depth = j.line, j.decoder.StackDepth()
		err := again.readValue(r, credentials, 0)
		j.items = again.items
		return err
	}
	for _, m := range passwords {
		if err := r.add(m); err != nil {
			return err
		}
	}
	return nil
}
