//go:build !linux

package testplugin

var probes map[string]func(argument string) error
