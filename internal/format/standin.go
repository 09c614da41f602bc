package format

// A Forgetful is a [Function] whose recipe may leave out more of a value than
// its digest.
type Forgetful interface {
	Forgets() bool
}

// Assemble writes a value with a recipe's salt and the given digest, or returns
// "". Only Split can tell whether that value has the recipe's parameters too. It
// is not whole if the value that was split held something else besides.
func (r Reader) Assemble(recipe string, digest []byte) (value string, whole bool) {
	f, salt, err := r.parseRecipe(recipe)
	if forgetful, ok := f.(Forgetful); err != nil || ok && forgetful.Forgets() {
		return "", false
	}
	switch {
	case r.scheme.Assemble != nil:
		value = r.scheme.Assemble(f, salt, digest)
	case r.scheme.Print != nil:
		value = r.scheme.Print(salt, digest)
	}
	return value, true
}
