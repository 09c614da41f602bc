package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/hashicorp/go-hclog"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/registry"
)

// app is what every command shares.
type app struct {
	stdin          *os.File
	stdout, stderr io.Writer

	configPath string
	logLevel   string // empty unless the user chose one
	loaded     *registry.Config
}

// config finds and reads the configuration, once.
func (a *app) config() (_ *registry.Config, err error) {
	if a.loaded == nil {
		a.loaded, err = registry.Find(a.configPath)
	}
	return a.loaded, err
}

// open returns a host for the configuration. The caller closes it.
func (a *app) open(ctx context.Context, options ...host.Option) (*host.Host, error) {
	cfg, err := a.config()
	if err != nil {
		return nil, err
	}
	return host.New(ctx, cfg, append([]host.Option{host.WithLogger(a.logger())}, options...)...)
}

func (a *app) checkLogLevel() error {
	if a.logLevel != "" && hclog.LevelFromString(a.logLevel) == hclog.NoLevel {
		return errors.New("the log level must be trace, debug, info, warn, error or off")
	}
	return nil
}

func (a *app) logger() hclog.Logger {
	return hclog.New(&hclog.LoggerOptions{
		Name:   "saltmill",
		Level:  hclog.LevelFromString(cmp.Or(a.logLevel, "warn")),
		Output: a.stderr,
	})
}

func (a *app) printJSON(v any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
