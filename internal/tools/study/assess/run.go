package assess

import (
	"context"
	"log/slog"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// A run is one simulation of a scene, with nodes that start afresh.
type run struct {
	settings *config.Config
	seed     uint64
	// arrivals ends the run, and length is then only its mean. With none it lasts length.
	arrivals uint64
	length   time.Duration
}

// An outcome is what one run measured.
type outcome struct {
	*summary.Result
	delaysSamples                    []int64
	activeSamples, interferedSamples int64
}

func (r run) play(ctx context.Context) (*outcome, error) {
	// The rehearsal has already logged whatever a run has to say.
	opt := network.Options{Seed: r.seed, Log: slog.New(slog.DiscardHandler)}
	switch pu := r.settings.Primary; {
	case !pu.Enabled:
		opt.Duration = r.length
	case pu.StartActive:
		// A run that ended with its only arrival could not tell careful nodes from mute ones. So
		// it goes on until just before a second arrival could come. If the first is still on by
		// then, the run is repeated up to its end.
		opt.Duration = max(pu.ShortestActive()+pu.IdleMin, time.Millisecond)
		o, err := simulate(ctx, r.settings, opt)
		if err != nil || len(o.delaysSamples) == 1 {
			return o, err
		}
		opt.Duration, opt.Arrivals = 0, 1
	default:
		opt.Arrivals = r.arrivals
	}
	return simulate(ctx, r.settings, opt)
}

// rehearse runs a scene for an instant, which finds what the rules cannot, such as a missing recording.
func rehearse(c *config.Config, log *slog.Logger) error {
	_, err := simulate(context.Background(), c, network.Options{Duration: 100 * time.Microsecond, Log: log})
	return err
}

func simulate(ctx context.Context, c *config.Config, opt network.Options) (*outcome, error) {
	n, err := network.New(c, opt)
	if err != nil {
		return nil, err
	}
	result, err := n.Run(ctx)
	if err != nil {
		return nil, err
	}
	meter := n.Status().Loopback.Evacuation
	return &outcome{result, n.Delays(), meter.ActiveSamples, meter.InterferedSamples}, nil
}
