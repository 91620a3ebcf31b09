package cli

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/network"
)

// gcPercent makes room for the ring of recent samples. At Go's default of 100 the garbage of
// scrapes alone takes the daemon to nearly 60 MB.
const gcPercent = 40

// daemonOptions prepares the process for one run or many.
func (a *app) daemonOptions(c *config.Config, use config.Use, opt network.Options) daemon.Options {
	if use == config.RealTime && c.Snapshot.Length > 0 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	snapshots := make(chan os.Signal, 1)
	signal.Notify(snapshots, syscall.SIGUSR1)
	opt.Log = a.logger
	return daemon.Options{Options: opt, Console: a.console, Snapshots: snapshots, Load: func() (*config.Config, error) { return config.Load(a.configFile, a.sets) }}
}

// logPipe is the log's destination. It ends the command, as Ctrl-C would, once a line finds
// that the log's reader has gone.
type logPipe struct {
	out io.Writer
	end func()
}

func (l logPipe) Write(line []byte) (int, error) {
	n, err := l.out.Write(line)
	if errors.Is(err, syscall.EPIPE) {
		l.end()
	}
	return n, err
}
