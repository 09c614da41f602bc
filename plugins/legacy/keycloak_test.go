package legacy

import (
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/testkit/vectors"
)

func FuzzKeycloakShortCutAgreesWithJSON(f *testing.F) {
	for _, row := range append(vectors.Load(f, "foreign"), vectors.Load(f, "variants")...) {
		value, ok := strings.CutPrefix(row.Encoded, "{keycloak}")
		if !ok {
			continue
		}
		f.Add(value)
		if strings.HasPrefix(value, `{"type":"password","secretData":"`) {
			exported := strings.Replace(value, `"type":"password",`, `"id":"1","type":"password","userLabel":"Mine","createdDate":17,`, 1)
			if _, ok := scanKeycloak(exported); !ok {
				f.Errorf("%s: the short cut does not take Keycloak's own layout", row.Name)
			}
			f.Add(exported)
		}
	}
	f.Fuzz(func(t *testing.T, value string) {
		if scanned, ok := scanKeycloak(value); ok {
			if decoded, ok := decodeKeycloak(value); !ok || decoded != scanned {
				t.Fatalf("scanned %+v, but decoded %+v, %v", scanned, decoded, ok)
			}
		}
	})
}
