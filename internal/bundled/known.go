package bundled

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/registry"
)

// Known is a well-known format, under the id that it usually goes by.
type Known struct {
	ID      string
	Plugin  string
	Options map[string]string
	// Joins holds templates over the system's own column names, for a system
	// that keeps a value in several columns.
	Joins []string
	// Pepper is set if the format has a use of its own for the option pepper.
	Pepper bool
	// Description is that of the value that was recognised, if one was.
	core.Description
}

// foreign returns the formats of other systems that need no secret to be read.
func foreign() []Known {
	known := []Known{
		{ID: "SHA-512", Options: map[string]string{"scheme": "digest", "digest": "sha512"}},
		{ID: "jasypt-basic", Options: map[string]string{"scheme": "jasypt", "digest": "md5", "iterations": "1000", "salt_length": "8"}},
		{ID: "jasypt-strong", Options: map[string]string{"scheme": "jasypt", "digest": "sha256", "iterations": "100000", "salt_length": "16"}},
	}
	for _, scheme := range []string{"aspnet", "crypt", "django", "keycloak", "mysql", "passlib", "phpass", "shiro", "werkzeug"} {
		known = append(known, Known{ID: scheme, Options: map[string]string{"scheme": scheme}})
	}
	for i := range known {
		known[i].Plugin = "legacy"
	}
	return known
}

type reader struct {
	Known
	Reader
}

// All returns Spring's ids, as the built-in configuration has them, and then
// the foreign formats. The caller must not change them.
func All() []Known { return everyKnown() }

var everyKnown = sync.OnceValue(func() []Known {
	var all []Known
	if cfg, err := registry.Load(""); err == nil {
		for _, id := range slices.Sorted(maps.Keys(cfg.Encoders)) {
			all = append(all, Known{ID: id, Plugin: cfg.Encoders[id].Plugin, Options: cfg.Encoders[id].Options})
		}
	}
	return append(all, foreign()...)
})

// catalogue is built on first use, which comes after Offer.
var catalogue = sync.OnceValue(func() []reader {
	var readers []reader
	for _, k := range All() {
		if encoder, err := New(k.Plugin, k.Options); err == nil {
			readers = append(readers, reader{k, encoder.(Reader)})
		}
	}
	return readers
})

// Recognize returns the well-known formats that could read value as a hash,
// whether they are configured or not.
func Recognize(ctx context.Context, value string) []Known {
	if !Offered() {
		return nil
	}
	var found []Known
	for all, i := catalogue(), 0; i < len(all); i++ {
		if !all[i].MayBeHash(value) {
			continue
		}
		if description, err := all[i].Describe(ctx, value); err == nil && description.Strength != core.Plaintext {
			found = append(found, all[i].Known)
			found[len(found)-1].Description = description
		}
	}
	return found
}

// Lookup returns the well-known format that usually goes by id.
func Lookup(id string) (Known, bool) {
	if Offered() {
		for _, r := range catalogue() {
			if r.ID == id {
				return r.Known, true
			}
		}
	}
	return Known{}, false
}

// TOML returns the table that adds k to encoders.toml.
func (k Known) TOML() string {
	key := k.ID
	if strings.Contains(key, "@") {
		key = strconv.Quote(key)
	}
	var options []string
	for _, name := range slices.Sorted(maps.Keys(k.Options)) {
		value := k.Options[name]
		if _, err := strconv.Atoi(value); err != nil {
			value = strconv.Quote(value)
		}
		if options = append(options, name+" = "+value); name == "scheme" {
			options = append(options[len(options)-1:], options[:len(options)-1]...)
		}
	}
	table := fmt.Sprintf("[encoders.%s]\nplugin = %q\n", key, k.Plugin)
	if len(options) > 0 {
		table += "options = { " + strings.Join(options, ", ") + " }\n"
	}
	return table
}
