package host

import (
	"context"
	"fmt"
	"strings"

	"github.com/saltmill/saltmill/internal/bundled"
	"github.com/saltmill/saltmill/registry"
)

// suggestKnown adds to err the well-known formats that would read encoded, when
// none of them is configured.
func suggestKnown(ctx context.Context, cfg *registry.Config, encoded string, err error) error {
	known := bundled.Recognize(ctx, encoded)
	if _, rest, ok := cfg.Format.Split(encoded); ok && len(known) == 0 {
		known = bundled.Recognize(ctx, rest)
	}
	var names []string
	for _, k := range known {
		if _, configured := cfg.Encoders[k.ID]; configured {
			return err
		}
		names = append(names, cfg.Format.Join(k.ID, ""))
	}
	if len(names) == 0 {
		return err
	}
	return fmt.Errorf("%w; it has the form of %s, and saltmill inspect shows what to add to the configuration", err, strings.Join(names, " or "))
}
