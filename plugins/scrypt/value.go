package scrypt

import "github.com/saltmill/saltmill/internal/format"

var (
	parseValue = format.ParseSpringScrypt
	printValue = format.Scrypt.PrintSpring
)
