package core_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/core"
)

// Stored values depend on this never changing. It is base64 of
// SHA-256("saltmill wrap v1" NUL SHA-512(password "{salt}")).
const outerPassword = "4hRwXPhtNzh5XLi1VIpEA+EF90uPM2omGrIdQf6Ze+E"

func TestTheWrappedFormatIsFixed(t *testing.T) {
	d := delegating(t, core.Config{IDForEncode: "noop", Encoders: map[string]core.Encoder{"noop": plain{}, "a$b@c": digest{"$new$"}}})
	got, err := d.Wrap(t.Context(), "{a$b@c}"+newHash)
	if want := "{wrap@v1}a%24b%40c$e3NhbHR9${noop}" + outerPassword; got != want || err != nil {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
}

func TestAWrappedValueMatchesOnlyThePassword(t *testing.T) {
	for _, cfg := range []core.Config{{}, {Format: core.Format{Suffix: "$"}}} {
		d := delegating(t, cfg)
		wrapped, err := d.Wrap(t.Context(), cfg.Format.Join("old", unsalted))
		if err != nil || strings.Contains(wrapped, unsalted[:16]) {
			t.Fatalf("got %q, %v", wrapped, err)
		}
		for guess, want := range map[string]bool{password: true, "x": false, unsalted: false, outerPassword: false} {
			if got, err := d.Matches(t.Context(), []byte(guess), wrapped); got != want || err != nil {
				t.Errorf("%q: got %v, %v", guess, got, err)
			}
		}
		in, err := d.Inspect(t.Context(), wrapped)
		if outdated, _ := d.NeedsUpgrade(t.Context(), wrapped); err != nil || in.ID != "new" || in.WrappedID != "old" || !in.NeedsUpgrade || !outdated {
			t.Errorf("got %+v, %v", in, err)
		}
		if _, err := d.Wrap(t.Context(), wrapped); !errors.Is(err, core.ErrUnsupported) {
			t.Errorf("wrapping it again gave %v", err)
		}
	}
}

func TestPlainTextIsSimplyEncoded(t *testing.T) {
	if got, err := delegating(t, core.Config{}).Wrap(t.Context(), "{noop}"+password); got != "{new}"+newHash {
		t.Errorf("got %q, %v", got, err)
	}
}

// hollow returns the same, empty, digest for every password.
type hollow struct{ digest }

func (hollow) Digest(context.Context, []byte, string) ([]byte, error) { return nil, nil }

func TestADamagedWrappedValueIsNeverAMatch(t *testing.T) {
	// With plain text as the fallback, a value that fell through would match itself.
	d := delegating(t, core.Config{DefaultForMatches: "noop", Encoders: map[string]core.Encoder{
		"new": digest{"$new$"}, "old": digest{}, "noop": plain{}, "hollow": hollow{},
	}})
	for encoded, code := range map[string]string{
		"{wrap@v1}":                           "malformed",
		"{wrap@v1}old$":                       "malformed",
		"{wrap@v1}old$${ne":                   "malformed",
		"{wrap@v1}old$${new}":                 "malformed",
		"{wrap@v1}old$!${new}" + newHash:      "malformed",
		"{wrap@v1}gone$${new}" + newHash:      "unknown_id",
		"{wrap@v1}old$${gone}" + newHash:      "unknown_id",
		"{wrap@v1}old$${wrap@v1}old$${noop}x": "unknown_id",
		"{wrap@v1}noop$${new}" + newHash:      "unsupported",
		"{wrap@v1}hollow$${new}" + newHash:    "unavailable",
	} {
		if matched, err := d.Matches(t.Context(), []byte(encoded), encoded); matched || core.Code(err) != code {
			t.Errorf("%.30q: got %v, %v; want %s", encoded, matched, err, code)
		}
	}
}
