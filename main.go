// Package fdmacd runs the daemon with your own detectors and policies. This is a whole program, and
// it has every command of fdmacd:
//
//	func main() {
//		fdmacd.Main(fdmacd.Extensions{
//			Statistics: map[string]fdmacd.NewStatistic{"mine": newMine},
//		})
//	}
//
// The settings then choose it by its name, as in --set sensing.statistics=mine. An extension permits
// nothing: one that panics, hangs or answers nonsense leaves the radio silent.
//
// A detector is a [sensing.Statistic], and a policy a [mac.Policy]. [Simulate] runs a network from a Go
// program or a test, and package [github.com/fdmacd/fdmacd/fdmacdtest] checks a statistic.
package fdmacd

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/cli"
)

// Main runs the command line of the process, and exits with its status. It takes over SIGINT, SIGTERM and SIGHUP.
func Main(e Extensions) {
	set, err := e.set()
	if err != nil {
		fmt.Fprintln(os.Stderr, "fdmacd:", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean end; a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	// A terminal that closes may send SIGHUP twice, so that signal stays caught. Under nohup
	// it stays ignored.
	if !signal.Ignored(syscall.SIGHUP) {
		ctx, _ = signal.NotifyContext(ctx, syscall.SIGHUP)
	}
	os.Exit(cli.Execute(ctx, set, os.Args[1:], os.Stdout, logFile()))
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
