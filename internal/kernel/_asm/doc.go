// Package asm holds the programs that generate the kernels' assembly and
// tables, and the code that they share. It is a module of its own, so that avo stays out
// of Saltmill's dependencies. Run "go generate ./..." in this folder.
package asm
