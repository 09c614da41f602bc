package host

import (
	"context"

	"github.com/saltmill/saltmill/internal/advice"
	"github.com/saltmill/saltmill/registry"
)

// suggestKnown adds to err, which may be nil, the well-known formats that would
// read encoded, when none of them is configured.
func suggestKnown(ctx context.Context, cfg *registry.Config, encoded string, err error) error {
	return advice.Add(ctx, cfg, encoded, err)
}
