package option

import (
	"reflect"
	"strings"
	"testing"
)

type settings struct {
	Name   string  `option:"name"`
	Secret []byte  `option:"secret"`
	Cost   int8    `option:"max_cost"`
	Size   uint    `option:"size"`
	On     bool    `option:"on"`
	Ratio  float64 `option:"ratio"`
}

func TestDecodeTakesAnySpellingAndKeepsTextWhole(t *testing.T) {
	got := settings{Name: "default"}
	err := Decode(map[string]string{"SECRET": " a\n", "maxCost": " 012 ", "on": "TRUE", "ratio": "0.5", "Pre-set": "x"}, &got, "preset")
	if want := (settings{"default", []byte(" a\n"), 12, 0, true, 0.5}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDecodeNamesTheOptionAndNeverItsValue(t *testing.T) {
	for want, options := range map[string]map[string]string{
		`did you mean "secret"`:    {"secert": "sesame"},
		"the choices are name,":    {"pepperoni": "sesame"},
		"is also given as":         {"max_cost": "1", "max-cost": "2"},
		`"max_cost" must be a who`: {"max_cost": "128"},
		"not negative":             {"size": "-1"},
		"true or false":            {"on": "sesame"},
		"must be a number":         {"ratio": "sesame"},
	} {
		if err := Decode(options, &settings{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "sesame") {
			t.Errorf("got %v, want an error saying %q", err, want)
		}
	}
}
