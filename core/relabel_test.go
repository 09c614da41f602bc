package core_test

import (
	"errors"
	"testing"

	"github.com/saltmill/saltmill/core"
)

func TestRelabelMendsAValueWhetherOrNotItIsWrapped(t *testing.T) {
	d := delegating(t, core.Config{})
	// What {new} wrote, less its marker and its salt, passes for {old}'s.
	const lost = "$new${salt}"
	mislabelled := "{old}" + newHash[len(lost):]
	wrapped, err := d.Wrap(t.Context(), mislabelled)
	if err != nil {
		t.Fatal(err)
	}
	for _, value := range []string{mislabelled, wrapped} {
		mended, err := d.Relabel(t.Context(), value, "old", "new", func(value string) string { return lost + value })
		if matched, _ := d.Matches(t.Context(), []byte(password), mended); !matched {
			t.Errorf("%q became %q: %v", value, mended, err)
		}
		if got, err := d.Relabel(t.Context(), value, "ol", "new", nil); got != value || err != nil {
			t.Errorf("under another id, %q became %q: %v", value, got, err)
		}
		for to, want := range map[string]error{"new": core.ErrMalformed, "absent": core.ErrUnknownID} {
			if _, err := d.Relabel(t.Context(), value, "old", to, nil); !errors.Is(err, want) {
				t.Errorf("to %s: got %v", to, err)
			}
		}
	}
	if _, err := d.Relabel(t.Context(), wrapped, "old", "new", func(string) string { return newHash }); !errors.Is(err, core.ErrUnsupported) {
		t.Errorf("with another digest: got %v", err)
	}
}
