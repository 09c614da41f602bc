package registry

import (
	"fmt"

	"github.com/saltmill/saltmill"
	"github.com/saltmill/saltmill/internal/text/textfile"
)

// Appended returns the configuration that c's file would hold with text at its
// end, and writes nothing. The text is the caller's own, so it may name what a
// file found only in the working directory may not. [Config.Reload] forgets it.
func (c *Config) Appended(text string) (*Config, error) {
	data := []byte(saltmill.DefaultConfig())
	if c.Path != "" {
		var err error
		if data, err = textfile.Read(c.Path, maxFileBytes); err != nil {
			return nil, fmt.Errorf("%s: cannot read the configuration: %w", c.Path, err)
		}
		// The file's own text gains no trust from what follows it.
		if _, err := parse(&Config{Path: c.Path, restricted: c.restricted}, data); err != nil {
			return nil, err
		}
	}
	appended, err := parse(&Config{Path: c.Path}, append(data, text...))
	if err != nil {
		return nil, err
	}
	appended.restricted = c.restricted
	return appended, nil
}
