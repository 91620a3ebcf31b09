// Package roc measures the daemon's detector alone, with no MAC: how often it finds a primary
// user within a window, and how often it raises a false alarm.
//
// A scene (simulated.go or recorded.go) learns the floors, and then plays the trials through the
// daemon's front end: once with noise alone, and once for each SNR. A bank (bank.go) gives the
// same blocks to one detector for each operating point, and counts the alarms. statistics.go
// puts sensing.statistics beside each detector. result.go turns
// the counts into estimates, beside what theory.go expects.
package roc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
	"github.com/fdmacd/fdmacd/sensing"
)

// The limits of a Plan.
const (
	MaxTrials = 1_000_000
	MaxSNRs   = 32
	MaxPoints = 64
	MaxWindow = 10 * time.Second

	minSNRdB, maxSNRdB = -60, 100 // as for primary.snr
	minWindowSamples   = 16
)

// statisticsGain is about how much weaker a signal may be, if a statistic finds it.
const statisticsGain = 10

// DefaultTrials gives a probability to within about 0.03.
const DefaultTrials = 1000

// ErrUsage marks the errors that other flags or settings would cure.
var ErrUsage = errors.New("cannot measure")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUsage, fmt.Sprintf(format, args...))
}

// Plan describes a measurement.
type Plan struct {
	Settings *config.Config
	// SNRsDB are the primary user's levels over the noise. Nil chooses some over which the
	// detector goes from deaf to sure.
	SNRsDB []float64
	// Points are the values of the setting that moves the detector along its curve. Nil
	// chooses some, the configured one among them.
	Points []float64
	// Window is the length of a trial, or 0 for mac.fragment.
	Window time.Duration
	// Trials is their number for each SNR, and for noise alone. A recording may hold fewer.
	Trials int
	// Transmitting makes the node sense through its own signal.
	Transmitting bool
	// Noise, unless nil, takes the place of the simulated noise. The result calls it NoiseName.
	Noise     iqfile.Source
	NoiseName string

	Seed uint64
	// Jobs is the most cores to use, or 0 for all.
	Jobs int
	// Progress, unless nil, is told the number of trials done, by one goroutine at a time.
	Progress func(done, total int)
	Log      *slog.Logger
}

// A scene is the air in which the trials take place.
type scene interface {
	layout() *layout
	// play passes on each block of the front end, in order. The primary user is active in the
	// windows at starts, at snrDB, which is -Inf for none. Calls may run at the same time.
	play(ctx context.Context, starts []int64, snrDB float64, visit func(frontend.Block)) error
}

// layout is what all the passes over a scene share.
type layout struct {
	settings *config.Config // at the scene's sample rate
	window   int64          // in samples
	starts   []int64        // of the windows, in order and on the grid of blocks
	// The canceller has settled at trained, and all has been learnt at ready. shape, unless nil, is known from the start.
	trained, ready int64
	shape          *statistic.Shape
	// sensor holds the floors and the design SNR, which stay fixed through the trials.
	sensor sensor.Report
	label  sensing.Label // of the samples in a window
	// truePower is that of the noise in a window, where that is white and Gaussian. Otherwise
	// it is 0, and noTheory says why.
	truePower float64
	noTheory  string
	recording *Recording
	warnings  []string
}

// Run makes the measurement. The result depends on the seed, and not on the number of cores.
func (p Plan) Run(ctx context.Context) (*Result, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	points, err := operatingPoints(p.Settings, p.Points)
	if err != nil {
		return nil, err
	}
	open := simulate
	if p.Noise != nil {
		open = replay
	}
	air, err := open(ctx, &p)
	if err != nil {
		return nil, err
	}
	l := air.layout()
	if p.SNRsDB == nil {
		p.SNRsDB = l.tellingSNRsDB()
	}

	levels := append([]float64{math.Inf(-1)}, p.SNRsDB...)
	banks, failures := make([]*bank, len(levels)), make([]error, len(levels))
	trialDone := p.counter(len(levels) * len(l.starts))
	seat := wiring.Seat{Supervisor: extension.NewSupervisor(p.Log, false), Seed: p.Seed}
	defer seat.Supervisor.Close()
	err = seat.Supervisor.Run(ctx, func(ctx context.Context) error {
		sweep.Each(ctx, len(levels), p.Jobs, nil, func(i int) {
			banks[i] = newBank(l, points, i == 0, trialDone)
			for _, starts := range l.passes() {
				if failures[i] == nil {
					failures[i] = banks[i].begin(starts, seat)
				}
				if failures[i] == nil {
					failures[i] = air.play(ctx, starts, levels[i], banks[i].observe)
				}
			}
		})
		return cmp.Or(failures...)
	})
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		return nil, err
	}
	return newResult(&p, l, points, banks[0], banks[1:]), nil
}

func (p *Plan) check() error {
	switch {
	case p.Trials < 1 || p.Trials > MaxTrials:
		return refuse("--trials is %d; want 1 to %d", p.Trials, MaxTrials)
	case len(p.SNRsDB) > MaxSNRs:
		return refuse("--snr has %d values; the limit is %d", len(p.SNRsDB), MaxSNRs)
	case len(p.Points) > MaxPoints:
		return refuse("--points has %d values; the limit is %d", len(p.Points), MaxPoints)
	case p.Jobs < 0:
		return refuse("--jobs is %d; want 1 or more, or 0 for all cores", p.Jobs)
	}
	for _, snr := range p.SNRsDB {
		if !(snr >= minSNRdB && snr <= maxSNRdB) {
			return refuse("--snr has %g dB; want %d to %d", snr, minSNRdB, maxSNRdB)
		}
	}
	return nil
}

// windowSamples returns the length of a trial at the sample rate of c. A sequential detector
// raises an alarm only at the end of a block, so it gets the whole blocks that fit.
func (p *Plan) windowSamples(c *config.Config) (int64, error) {
	window := cmp.Or(p.Window, c.MAC.Fragment)
	least, unit := int64(minWindowSamples), int64(1)
	if sequential(c) {
		least, unit = c.Timing().Block, c.Timing().Block
	}
	if window > MaxWindow || c.Samples(window) < least {
		return 0, refuse("--window is %v; want from %d samples (%s) to %v", window, least, formatSeconds(c.Seconds(least)), MaxWindow)
	}
	return c.Samples(window) / unit * unit, nil
}

// counter returns a function for any goroutine to call after each trial.
func (p *Plan) counter(total int) func() {
	if p.Progress == nil {
		return func() {}
	}
	var mu sync.Mutex
	done := 0
	return func() {
		mu.Lock()
		defer mu.Unlock()
		done++
		p.Progress(done, total)
	}
}

func sequential(c *config.Config) bool { return c.Sensing.Detector.Traits().EveryBlock }

// passes shares out the windows, so that those of one pass lie at least restSamples apart.
func (l *layout) passes() (passes [][]int64) {
	spacing := l.window + restSamples(l.settings)
	for _, start := range l.starts {
		i := slices.IndexFunc(passes, func(starts []int64) bool { return starts[len(starts)-1]+spacing <= start })
		if i < 0 {
			i, passes = len(passes), append(passes, nil)
		}
		passes[i] = append(passes[i], start)
	}
	return passes
}

// floor returns the one against which the windows are weighed.
func (l *layout) floor() sensing.Floor {
	if l.label == sensing.Own {
		return l.sensor.Floors.Own
	}
	return l.sensor.Floors.Quiet
}

// tellingSNRsDB returns the default levels. A sequential detector turns deaf at about half of its
// design SNR. One that judges a window does so where the signal is one standard deviation of
// the window's power.
func (l *layout) tellingSNRsDB() []float64 {
	base, levels := l.sensor.Design, []float64{-10, -8, -6, -4, -2, 0, 2}
	if f := l.floor(); !sequential(l.settings) {
		base = math.Sqrt(max(f.Spread, 1)/float64(l.window)) * f.Power / l.sensor.Floors.Quiet.Power
		levels = []float64{-2, 0, 2, 4, 6, 8, 10}
	}
	if len(l.settings.Statistics()) > 0 && !l.settings.Primary.Waveform.IsWhite() {
		base /= statisticsGain
	}
	for i := range levels {
		levels[i] += math.Round(dsp.Decibels(base))
	}
	return levels
}

// roundUp returns the least multiple of unit that is no less than n.
func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }
