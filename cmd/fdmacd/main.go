// Command fdmacd is a full-duplex cognitive-radio MAC daemon, with its
// simulator and tools.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean end; a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	// A terminal that closes may send SIGHUP twice, so that signal stays caught. Under nohup
	// it stays ignored.
	if !signal.Ignored(syscall.SIGHUP) {
		ctx, _ = signal.NotifyContext(ctx, syscall.SIGHUP)
	}
	os.Exit(cli.Execute(ctx, os.Args[1:], os.Stdout, logFile()))
}

// logFile returns standard error under another descriptor. Go kills a process that writes to
// a closed pipe on descriptor 2, but on any above it the write only fails.
func logFile() *os.File {
	fd, err := unix.FcntlInt(uintptr(unix.Stderr), unix.F_DUPFD_CLOEXEC, unix.Stderr+1)
	if err != nil {
		return os.Stderr
	}
	return os.NewFile(uintptr(fd), os.Stderr.Name())
}
