package registry

import (
	"fmt"
	"strings"
)

// mostProofs bounds the hashes that stand between a start and the first answer.
const mostProofs = 16

// A Proof is a test password with its stored value: the evidence that an id is
// configured as its users need. Both are secrets.
type Proof struct {
	Password string
	// Encoded is as it was written, with or without its {id}.
	Encoded string
}

// Format prints neither field, whatever the verb.
func (Proof) Format(f fmt.State, _ rune) { fmt.Fprint(f, "<redacted>") }

func readProofs(n node) (proofs []Proof) {
	const form = `{ password = "...", encoded = "..." }`
	switch n.value.(type) {
	case nil, []any, []map[string]any:
	default:
		n.mustBe("a list such as [" + form + "]")
	}
	items := n.items()
	if len(items) > mostProofs {
		n.failf("lists %d, and %d are the most: each is hashed at every start", len(items), mostProofs)
		return nil
	}
	for _, item := range items {
		// The keys are not named, as a slip of the pen makes a password of one.
		table, _ := item.value.(map[string]any)
		if len(table) != len(proofKeys) || !hasKey(table, "password") || !hasKey(table, "encoded") {
			n.failf("must hold only tables of the form %s", form)
			return nil
		}
		f := item.fields(proofKeys)
		proof := Proof{Password: readSecret(f["password"]), Encoded: readSecret(f["encoded"])}
		if id, _, _ := n.config.Format.Split(proof.Encoded); strings.HasPrefix(id, "wrap@") {
			n.failf("holds a wrapped value: give the value as this id's own system wrote it")
		}
		proofs = append(proofs, proof)
	}
	return proofs
}

// readSecret reads text that may stand in a variable or a file.
func readSecret(n node) string {
	text, isText := n.value.(string)
	table, _ := n.value.(map[string]any)
	switch {
	case hasKey(table, "env", "file"):
		return readReference(n)
	case !isText:
		n.failf("must be %s", secretForms)
	case text == "":
		n.failf("is empty, and so could never match")
	}
	return text
}
