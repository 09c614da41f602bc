// Command saltmill encodes and checks passwords, serves the same over HTTP, and
// migrates user tables.
package main

import (
	"os"

	"github.com/saltmill/saltmill/internal/cli"
	"github.com/saltmill/saltmill/internal/process/launch"
	"github.com/saltmill/saltmill/plugins"
)

func main() {
	plugins.ServeIfRequested()
	launch.ReapOrphans()
	os.Exit(cli.Main())
}
