// Command webapp is a small site that logs its users in with Saltmill. Old
// hashes are upgraded as their owners log in, and a breached password must be
// replaced. It works offline:
//
//	go run ./examples/webapp
package main

import (
	"context"
	"flag"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/saltmill/saltmill/plugins"
)

func main() {
	plugins.ServeIfRequested() // this program is also each of its plugins

	listen := flag.String("listen", "127.0.0.1:8080", "`address` to listen on")
	dir := flag.String("data", "", "`folder` for the database and the configuration (default a temporary one)")
	https := flag.Bool("https", false, "a proxy serves the site over HTTPS, so mark its cookie Secure")
	flag.Parse()

	if err := run(*listen, *dir, *https); err != nil {
		fmt.Fprintln(os.Stderr, "webapp:", err)
		os.Exit(1)
	}
}

func run(listen, dir string, https bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	log := hclog.New(&hclog.LoggerOptions{Name: "webapp"})

	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return fmt.Errorf("%w: choose another address with -listen", err)
	}
	defer listener.Close()
	if address, _ := listener.Addr().(*net.TCPAddr); !address.IP.IsLoopback() {
		log.Warn("other machines can reach this site, which shows its users' passwords and has no TLS")
	}

	if dir == "" {
		if dir, err = os.MkdirTemp("", "saltmill-webapp-"); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	s, err := openSite(ctx, dir, log)
	if err != nil {
		return err
	}
	defer s.close()
	s.https = https
	go s.host.Watch(ctx)

	server := &http.Server{
		Handler:           s.handler(),
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      30 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	fmt.Printf("Open http://%s/ (the data is in %s)\n", listener.Addr(), dir)

	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		grace, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		return server.Shutdown(grace)
	}
}
