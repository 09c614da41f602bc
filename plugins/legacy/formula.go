package legacy

import (
	"github.com/saltmill/saltmill/internal/format"
	"github.com/saltmill/saltmill/internal/formula"
	"github.com/saltmill/saltmill/internal/option"
)

// newFormula is a hash that the options spell out.
func newFormula(c Config) (format.Scheme, error) {
	switch {
	case c.Layout == "":
		return format.Scheme{}, option.Errorf("layout", `is required: say how a value is written, as in "<hash:hex>:<salt>"`)
	case c.Formula == "":
		return format.Scheme{}, option.Errorf("formula", `is required: say how the hash is made, as in "sha1(salt + password)"`)
	}
	s, err := formula.Scheme(c.Pepper, c.limits(), formula.Form{Name: "formula", Layout: c.Layout, Formula: c.Formula})
	if err == nil && s.Peppered && c.Pepper == "" {
		err = formula.NoPepper("formula")
	}
	return s, err
}
