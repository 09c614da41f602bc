package formattest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/testkit/vectors"
	"github.com/saltmill/saltmill/plugins/argon2"
	"github.com/saltmill/saltmill/plugins/bcrypt"
	"github.com/saltmill/saltmill/plugins/legacy"
	"github.com/saltmill/saltmill/plugins/pbkdf2"
	"github.com/saltmill/saltmill/plugins/scrypt"
)

// An encoder is what every bundled plugin must be.
type encoder interface {
	core.Encoder
	core.Describer
	core.Wrapper
	core.Profiler
}

var families = map[string]func(map[string]string) (core.Encoder, error){
	"argon2": argon2.FromOptions,
	"bcrypt": bcrypt.FromOptions,
	"legacy": legacy.FromOptions,
	"pbkdf2": pbkdf2.FromOptions,
	"scrypt": scrypt.FromOptions,
}

// fromSpec builds "family key=value ...". A legacy scheme may stand for the family.
func fromSpec(spec string) (core.Encoder, error) {
	words := strings.Fields(spec)
	family, options := words[0], map[string]string{}
	if families[family] == nil {
		family, options["scheme"] = "legacy", family
	}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		options[key] = value
	}
	return families[family](options)
}

func build(tb testing.TB, spec string) encoder {
	tb.Helper()
	e, err := fromSpec(spec)
	if err != nil {
		tb.Fatalf("%s: %v", spec, err)
	}
	return e.(encoder)
}

// load returns the encoders that go with a set of vectors.
func load(tb testing.TB, set string) core.Config {
	tb.Helper()
	var file struct {
		IDForEncode string `toml:"id_for_encode"`
		Encoders    map[string]struct {
			Plugin  string
			Options map[string]any
		}
	}
	if _, err := toml.DecodeFile(vectors.Path(set+".toml"), &file); err != nil {
		tb.Fatal(err)
	}
	config := core.Config{IDForEncode: file.IDForEncode, Encoders: map[string]core.Encoder{}}
	for id, e := range file.Encoders {
		spec := e.Plugin
		for key, value := range e.Options {
			spec += fmt.Sprintf(" %s=%v", key, value)
		}
		config.Encoders[id] = build(tb, spec)
	}
	return config
}

func delegating(tb testing.TB, config core.Config) *core.Delegating {
	tb.Helper()
	d, err := core.NewDelegating(config)
	if err != nil {
		tb.Fatal(err)
	}
	return d
}
