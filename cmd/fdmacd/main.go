// Command fdmacd is a full-duplex cognitive-radio MAC daemon, with its
// simulator and tools.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/fdmacd/fdmacd/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean end; a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(cli.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
