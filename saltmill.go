// Package saltmill stores and checks passwords as Spring Security's
// DelegatingPasswordEncoder does, with each encoder in a process of its own.
//
// This package holds only the default configuration. Programs start with
// package host, which runs the encoders that an encoders.toml names. Package
// login adds the log-in flow, pwned the check for breached passwords, and sdk
// what the author of a plugin needs.
package saltmill

import _ "embed" // for the default configuration

//go:embed encoders.toml
var defaultConfig string

// DefaultConfig returns the text of the built-in encoders.toml, comments
// included: Spring Security's fourteen ids, with bcrypt for new passwords.
func DefaultConfig() string { return defaultConfig }
