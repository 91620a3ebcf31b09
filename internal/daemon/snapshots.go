package daemon

import (
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/blackbox"
	"github.com/fdmacd/fdmacd/internal/network"
)

// withSnapshots adds the ring of recent samples. A simulation gets one only if it has
// somewhere to save it.
func withSnapshots(c *config.Config, opt network.Options) network.Options {
	if opt.RealTime || c.Snapshot.Dir != "" {
		opt.Observers = append(slices.Clip(opt.Observers), blackbox.New(c, opt.Seed, opt.Log))
	}
	return opt
}
