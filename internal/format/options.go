package format

import (
	"maps"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/option"
	"github.com/saltmill/saltmill/internal/text/spelling"
)

// FromOptions builds an encoder from the preset that options name, or else from
// Spring Security 5.8's, with the other options set on top of it.
func FromOptions[C any, E core.Encoder](options map[string]string, presets map[string]C, build func(C) (E, error)) (core.Encoder, error) {
	version := "5.8"
	if name, ok := option.Lookup(options, "preset"); ok {
		// The spelling in Spring's ids, SpringSecurity_v5_8, is taken too.
		name = strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), "springsecurity_")
		version = strings.ReplaceAll(strings.TrimPrefix(name, "v"), "_", ".")
	}
	config, ok := presets[version]
	if !ok {
		return nil, option.Errorf("preset", "must be %s", strings.Join(slices.Sorted(maps.Keys(presets)), " or "))
	}
	if err := option.Decode(options, &config, "preset"); err != nil {
		return nil, err
	}
	encoder, err := build(config)
	if err != nil {
		return nil, err
	}
	return encoder, nil
}

// CheckRange returns an error unless an option's value is from least to most.
func CheckRange(key string, value, least, most int) error {
	if value < least || value > most {
		return option.Errorf(key, "must be from %d to %d", least, most)
	}
	return nil
}

// CheckKernel returns an error unless mode is a value of the kernel option.
func CheckKernel(mode string) error {
	if err := kernel.Mode(mode).Check(); err != nil {
		return option.Errorf("kernel", "%v", err)
	}
	return nil
}

// HashOption returns the hash among choices that the digest option names, in
// our spelling or in Java's.
func HashOption(name string, choices []*Hash) (*Hash, error) {
	folded := strings.ReplaceAll(spelling.Fold(strings.TrimSpace(name)), "/", "")
	folded = strings.TrimPrefix(folded, "pbkdf2withhmac")
	if folded == "sha" {
		folded = SHA1.Name
	}
	var names []string
	for _, h := range choices {
		if spelling.Fold(h.Name) == folded {
			return h, nil
		}
		names = append(names, h.Name)
	}
	return nil, option.Errorf("digest", "must be one of %s", strings.Join(names, ", "))
}
