package formula

import "slices"

// Forgets implements [format.Forgetful]: a recipe leaves out the fields named _.
func (p *plan) Forgets() bool { return slices.ContainsFunc(p.form.layout.Parts, (*Part).skips) }

func (p *Part) skips() bool { return p.Name == skipped || slices.ContainsFunc(p.Parts, (*Part).skips) }
