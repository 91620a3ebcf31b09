// Package sense runs the daemon's front end and sensor over a recording, in constant
// memory. One pass chooses the dither, one looks for changes of gain, one learns the noise, and one
// gives the verdicts. Each needs the result of the one before.
package sense

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// Outside these rates a deadline is a few samples, or a block is megabytes.
	minRateHz, maxRateHz = 1e3, 1e10
	// leastEpochs is the least noise from which a short recording's floor is taken.
	leastEpochs = 2
	// A recording of up to shortEpochs cannot spare its first one, as a radio does.
	shortEpochs = 12
	// statedSlackDB is how far under a stated floor the noise may be without a warning.
	statedSlackDB = 0.5
)

// ErrUsage marks the errors that other flags or settings would cure.
var ErrUsage = errors.New("cannot sense")

// Source is a recording, or a channel of one.
type Source = iqfile.Source

// Scanner judges one recording, whose floor it knows.
type Scanner struct {
	// Warnings say what the verdicts cannot be trusted for.
	Warnings []string
	// Log, unless nil, is told of a statistic that cannot sense during Scan.
	Log *slog.Logger

	settings config.Config
	rx, tx   Source
	quiet    floor.Tracker
	shape    *statistic.Shape // or nil
	lowGain  lowGain
	// unbounded says that the samples have no full scale.
	unbounded bool
	// ownAsQuiet says that the node is never silent, so cancelled samples stand for quiet ones.
	ownAsQuiet bool
	trace      trace
}

// Learn reads a recording for its floor. tx, unless nil, is what the same node sent.
func Learn(ctx context.Context, c *config.Config, rx, tx Source) (*Scanner, error) {
	s := &Scanner{settings: *c, rx: rx, tx: tx, unbounded: strings.HasPrefix(rx.Info().Datatype, "cf")}
	if err := s.adopt(); err != nil {
		return nil, err
	}
	levels, err := s.survey(ctx)
	if err != nil {
		return nil, err
	}
	known, peak, err := s.learn(ctx)
	if err == nil && !known && tx != nil {
		s.ownAsQuiet = true
		known, peak, err = s.learn(ctx)
		s.ownAsQuiet = known
	}
	if err != nil {
		return nil, err
	}
	s.unbounded = s.unbounded && peak > 1

	stated := c.Sensing.Floor
	switch noise := dsp.Decibels(s.quiet.Floor().Power); {
	case !known && stated.Kind == config.FloorStated:
		s.quiet = floor.New(floor.Config{Power: stated.DBFS.Linear(), Exact: true})
		s.warn("the recording is never at the stated floor for long, so the noise is taken to be white")
	case !known && levels.opening > 0:
		s.quiet = floor.New(floor.Config{Power: dsp.PowerRatio(levels.openingDBFS), Exact: true})
		s.warn("the floor rests on the recording's first few milliseconds, so the noise is taken to be white")
	case !known && len(s.lowGain.spans) > 0:
		s.quiet = floor.New(floor.Config{Power: s.lowGain.floor, Exact: true})
		s.warn("the gain is never steady for long, so the noise is taken to be white")
	case !known:
		return nil, s.noFloor(levels)
	case stated.Kind != config.FloorStated:
		s.warn("the floor was learnt from the recording: a signal that never stops would pass for noise; state it with --set sensing.floor=LEVELdBFS")
	case noise < dsp.Decibels(stated.DBFS.Linear())-statedSlackDB:
		s.warn("the noise lies under the stated floor, so its own level of %.1f dBFS is used", noise)
	}
	if s.ownAsQuiet {
		s.warn("the node is never silent for long, so the floor includes what the canceller leaves")
	}
	return s, nil
}

func (s *Scanner) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// adopt gives the settings the recording's sample rate, and checks what sensing needs of them.
func (s *Scanner) adopt() error {
	c, rate := &s.settings, s.rx.Info().SampleRateHz
	if s.tx != nil {
		tx := s.tx.Info()
		if rate == 0 {
			rate = tx.SampleRateHz
		}
		if tx.SampleRateHz != 0 && tx.SampleRateHz != rate {
			return fmt.Errorf("%w: the recording has %.10g samples a second and that of --tx has %.10g", ErrUsage, rate, tx.SampleRateHz)
		}
		if tx.Samples < s.rx.Info().Samples {
			s.warn("the recording of --tx ends after %d samples; the node is taken to be silent from there", tx.Samples)
		}
	}
	c.Radio.SampleRate = config.Hertz(rate)
	switch {
	case rate == 0:
		return fmt.Errorf("%w: the recording does not state its sample rate; give --sample-rate", ErrUsage)
	case !(rate >= minRateHz && rate <= maxRateHz):
		return fmt.Errorf("%w: the sample rate of %g Hz is not between 1 kHz and 10 GHz; give --sample-rate", ErrUsage, rate)
	case c.Sensing.Floor.Kind == config.FloorGiven:
		return fmt.Errorf("%w: a recording has no given floor; set sensing.floor to auto or a level such as -63dBFS", ErrUsage)
	case c.Timing().Evacuation <= c.Timing().WriteAhead:
		return fmt.Errorf("%w: mac.evacuation must be longer than radio.write_ahead", ErrUsage)
	}
	if len(c.Statistics()) < len(c.Sensing.Statistics.List()) {
		s.warn("sensing.pilot_offset (%v) is outside the recording's band, so no pilot is looked for", c.Sensing.PilotOffset)
	}
	if _, err := c.Check(config.SensingOnly); err != nil {
		return err
	}
	c.MAC.Policy = "" // a recording has no MAC
	return wiring.TryExtensions(c)
}

// learn sets quiet and shape as they stood a second after the floor last became known. That
// is time enough to measure it, and too little for it to drift.
func (s *Scanner) learn(ctx context.Context) (known bool, peak float32, err error) {
	cfg := wiring.Sensor(&s.settings, wiring.Known{})
	if s.rx.Info().Samples <= shortEpochs*cfg.Quiet.Epoch() {
		cfg.Start = 0
	}
	// The other statistics learn nothing, and a pilot that never stops would leave no floor to learn.
	subband := wiring.Subband(&s.settings, wiring.Known{})
	if slices.Contains(s.settings.Statistics(), config.StatisticSubband) {
		cfg.Statistics = []sensing.Statistic{subband}
	}
	p, keepAt := s.newPass(cfg, true), int64(math.MaxInt64)
	err = p.run(ctx, func(b sensing.Block, _ bool) error {
		switch {
		case p.listener.Report().Floors.Quiet.Power == 0:
			keepAt = b.End + cfg.Second
		case b.End >= keepAt:
			s.quiet, s.shape = p.listener.NoiseTracker(), subband.Shape()
			known, keepAt = true, math.MaxInt64
		}
		return nil
	})
	last := p.listener.NoiseTracker()
	if !known {
		last.AcceptEarly(leastEpochs)
	}
	if keepAt != math.MaxInt64 && last.Ready() {
		s.quiet, s.shape, known = last, subband.Shape(), true
	}
	return known, p.peak, err
}

func (s *Scanner) noFloor(l *levels) error {
	cfg := wiring.Sensor(&s.settings, wiring.Known{})
	need, have := leastEpochs*cfg.Quiet.Epoch(), s.rx.Info().Samples
	if usable := l.sorted(0); len(usable) > leastEpochs {
		return fmt.Errorf("no floor can be learnt: the lowest level never lasts; the recording falls to %.1f dBFS, and its median is %.1f dBFS; state the floor with --set sensing.floor=LEVELdBFS",
			usable[0], usable[len(usable)/2])
	}
	return fmt.Errorf("no floor can be learnt: it takes %.3g ms of noise, neither stuck nor clipped, and the recording's %.4g ms do not hold that; state it with --set sensing.floor=LEVELdBFS",
		1e3*s.settings.Seconds(need), 1e3*s.settings.Seconds(have))
}
