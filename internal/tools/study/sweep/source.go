package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/tools/study/model"
	"github.com/fdmacd/fdmacd/internal/watch/console"
)

// Source is a command whose results can be swept. Its results are JSON objects.
type Source struct {
	defaults []string
	serial   bool
	// specimen is a result with every key that --result may name.
	specimen func() ([]byte, error)
	// measured, unless nil, stands in for it where some of those keys are never measured.
	measured func() ([]byte, error)
	check    func(*config.Config) ([]config.Problem, error)
	evaluate func(ctx context.Context, c *config.Config, seed uint64) ([]byte, error)
}

// Model is the analysis. It has no use for seeds.
func Model() Source {
	return Source{
		defaults: []string{"nt_fd_bps_per_hz", "nt_baseline_bps_per_hz"},
		specimen: func() ([]byte, error) { return specimen(&model.Result{}) },
		check:    func(c *config.Config) ([]config.Problem, error) { return model.Ignored(c), nil },
		evaluate: func(_ context.Context, c *config.Config, _ uint64) ([]byte, error) {
			p, err := model.FromConfig(c)
			if err != nil {
				return nil, err
			}
			return json.Marshal(model.Evaluate(p))
		},
	}
}

// Simulation is daemon.Simulate or daemon.SimulateEvents, with the limits of opt.
func Simulation(run daemon.Runner, opt daemon.Options) Source {
	opt.Log = slog.New(slog.DiscardHandler) // lines of parallel runs could not be told apart
	return networkSource(run, config.VirtualTime, opt)
}

// Daemon is the daemon in real time, one run after another. If the base settings describe a
// lone node, on hardware or on an ether, its results are those that need no ground truth.
func Daemon(base *config.Config, opt daemon.Options) Source {
	s := networkSource(func(ctx context.Context, c *config.Config, opt daemon.Options) (*summary.Result, error) {
		// A radio that goes missing must fail its rows, not fill them from the loopback.
		if c.Radio.WantsHardware() {
			c.Radio.Driver = config.DriverSoapy
		}
		return daemon.Run(ctx, c, opt)
	}, config.RealTime, opt)
	s.serial = true
	if base.Radio.WantsHardware() || base.Radio.Ether != "" {
		s.defaults = []string{"goodput_bps", "acknowledged_bps", "latency_s.p99", "packets.dropped"}
		s.measured = func() ([]byte, error) { return specimen(summary.New(summary.Run{})) }
	}
	return s
}

func networkSource(run daemon.Runner, use config.Use, limits daemon.Options) Source {
	return Source{
		defaults: []string{"goodput_bps", "nt_bps_per_hz", "primary.arrivals", "primary.deadline_misses"},
		specimen: func() ([]byte, error) { return specimen(summary.New(summary.Run{Truth: &summary.Truth{}})) },
		check: func(c *config.Config) ([]config.Problem, error) {
			switch {
			case limits.Arrivals > 0 && limits.Duration == 0 && !c.Primary.Enabled:
				return nil, errors.New("--arrivals would wait for ever, because primary.enabled is false")
			case limits.Duration > 0 && c.Samples(limits.Duration) < 1:
				return nil, fmt.Errorf("--duration %v is shorter than one sample", limits.Duration)
			}
			return c.Check(use)
		},
		evaluate: func(ctx context.Context, c *config.Config, seed uint64) ([]byte, error) {
			opt := limits
			opt.Seed, opt.Console = seed, console.New(io.Discard)
			r, err := run(ctx, c, opt)
			if err != nil {
				return nil, err
			}
			if r.CutShort {
				return nil, fmt.Errorf("the run was cut short after %.3g s", r.DurationS)
			}
			return json.Marshal(r)
		},
	}
}
