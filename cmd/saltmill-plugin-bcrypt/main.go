// Command saltmill-plugin-bcrypt is the bcrypt plugin on its own, for plugin_dir.
package main

import (
	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/plugins/bcrypt"
	"github.com/saltmill/saltmill/sdk"
)

func main() {
	sdk.Serve(func(options sdk.Options) (core.Encoder, error) { return bcrypt.FromOptions(options) })
}
