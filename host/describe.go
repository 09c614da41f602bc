package host

import (
	"context"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/process/protocol"
)

type describer interface {
	core.Describer
	core.RecipeDescriber
}

// describer is the reader in this process, if the id has one that reads both.
func (m *member) describer() describer {
	if reader, ok := m.reader.(describer); ok {
		return reader
	}
	return remote{m}
}

func (m *member) Describe(ctx context.Context, encoded string) (core.Description, error) {
	if m.reader != nil {
		return m.reader.Describe(ctx, encoded)
	}
	return remote{m}.Describe(ctx, encoded)
}

func (m *member) DescribeRecipe(ctx context.Context, recipe string) (core.Description, error) {
	return m.describer().DescribeRecipe(ctx, recipe)
}

// DescribesRemotely keeps other ids' values from a plugin that is not our own.
func (m *member) DescribesRemotely() bool { return m.reader == nil }

// MayBeHash spares the delegating encoder most of its calls to Describe.
func (m *member) MayBeHash(encoded string) bool {
	return m.reader == nil || m.reader.MayBeHash(encoded)
}

// remote asks a member's process.
type remote struct{ member *member }

func (r remote) Describe(ctx context.Context, encoded string) (core.Description, error) {
	return request[core.Description]{method: "describe",
		send: func(plugin *protocol.Client, _ []byte) (core.Description, error) {
			return plugin.Describe(ctx, encoded)
		},
	}.do(ctx, r.member)
}

func (r remote) DescribeRecipe(ctx context.Context, recipe string) (core.Description, error) {
	return request[core.Description]{method: "describe",
		send: func(plugin *protocol.Client, _ []byte) (core.Description, error) {
			return plugin.DescribeRecipe(ctx, recipe)
		},
	}.do(ctx, r.member)
}
