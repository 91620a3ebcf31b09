package daemon

import (
	"os"
	"runtime/debug"
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/watch/blackbox"
)

// gcPercent makes room for the ring. At Go's default of 100 the garbage of scrapes alone
// takes the daemon to nearly 60 MB.
const gcPercent = 40

// withSnapshots adds the ring of recent samples. A simulation gets one only if it has
// somewhere to save it.
func withSnapshots(c *config.Config, opt network.Options) network.Options {
	if opt.RealTime && c.Snapshot.Length > 0 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if opt.RealTime || c.Snapshot.Dir != "" {
		opt.Observers = append(slices.Clip(opt.Observers), blackbox.New(c, opt.Seed, opt.Log))
	}
	return opt
}
