package host

import "context"

// Relabel corrects the id of a stored value, inside a wrapped one too, as
// [core.Delegating.Relabel] does.
func (h *Host) Relabel(ctx context.Context, encoded, from, to string, rewrite func(value string) string) (string, error) {
	return within(h, func(g *generation) (string, error) { return g.Relabel(ctx, encoded, from, to, rewrite) })
}

// Assemble lets the delegating encoder rebuild a bundled plugin's value around
// a digest.
func (m *member) Assemble(recipe string, digest []byte) (value string, whole bool) {
	if reader, ok := m.reader.(interface {
		Assemble(string, []byte) (string, bool)
	}); ok {
		return reader.Assemble(recipe, digest)
	}
	return "", true
}
