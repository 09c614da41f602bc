// Package formattest has no code. Its tests hold every bundled plugin to the
// same vectors, properties and independent tools, in-process.
package formattest
