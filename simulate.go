package fdmacd

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// Simulation is a run of the built-in network in virtual time, as fdmacd sim makes it.
type Simulation struct {
	Extensions Extensions
	// File, unless empty, names a settings file. Each of Settings is a key=value, which wins over the file.
	File     string
	Settings []string
	// The run ends after Duration of sample time, or once the primary user has come and gone Arrivals times.
	// At least one is needed.
	Duration time.Duration
	Arrivals uint64
	// The same Seed gives the same Result.
	Seed uint64
	// Log, unless nil, gets the warnings.
	Log *slog.Logger
}

// Result is the outcome of a Simulation.
type Result struct {
	Duration time.Duration
	// GoodputBps is the payload that all nodes have delivered, in bits a second. Fairness is Jain's index over the flows.
	GoodputBps, Fairness float64
	// Delivered and Dropped count packets.
	Delivered, Dropped uint64
	// CollisionProbability is the share of the attempts that got no CTS.
	CollisionProbability float64

	// Arrivals counts those of the primary user, and DeadlineMisses those that a node left too late.
	Arrivals, DeadlineMisses uint64
	// WorstEvacuation is the longest time from an arrival to the last sample that a node radiated during it.
	WorstEvacuation time.Duration
	// InterferedShare is the part of the primary user's time in which a node radiated.
	InterferedShare float64

	// Origin gives the version, the seed and the settings that the result rests on.
	Origin string
}

// Simulate runs a network to its limit. It touches no radio, no signal and no setting of the process, and
// several may run at once. If an extension fails or the context ends, the Result is that of the run so far.
func Simulate(ctx context.Context, s Simulation) (Result, error) {
	log := cmp.Or(s.Log, slog.New(slog.DiscardHandler))
	c, err := s.settings(log)
	if err != nil {
		return Result{}, err
	}
	n, err := network.New(c, network.Options{Duration: s.Duration, Arrivals: s.Arrivals, Seed: s.Seed, Log: log})
	if err != nil {
		return Result{}, err
	}
	r, err := n.Run(ctx)
	seconds := func(s float64) time.Duration { return time.Duration(s*float64(time.Second) + 0.5) }
	return Result{
		Duration: seconds(r.DurationS), GoodputBps: r.GoodputBps, Fairness: r.Fairness,
		Delivered: r.Packets.Delivered, Dropped: r.Packets.Dropped, CollisionProbability: r.MAC.CollisionProbability,
		Arrivals: r.Primary.Arrivals, DeadlineMisses: r.Primary.DeadlineMisses,
		WorstEvacuation: seconds(r.Primary.EvacuationS.Max), InterferedShare: r.Primary.InterferedShare,
		Origin: summary.NewOrigin(c, &s.Seed).String(),
	}, cmp.Or(err, context.Cause(ctx))
}

func (s *Simulation) settings(log *slog.Logger) (*config.Config, error) {
	c, err := config.Load(s.File, s.Settings)
	if err != nil {
		return nil, err
	}
	if s.Duration < 0 || c.Samples(s.Duration) == 0 && s.Arrivals == 0 {
		return nil, errors.New("a simulation needs a Duration of at least one sample, or Arrivals")
	}
	if c.Extensions, err = s.Extensions.set(); err != nil {
		return nil, err
	}
	warnings, err := c.Check(config.VirtualTime)
	for _, w := range warnings {
		log.Warn(w.String())
	}
	return c, err
}
