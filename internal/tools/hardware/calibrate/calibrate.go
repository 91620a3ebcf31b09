// Package calibrate measures a radio: its noise floor, the delay and strength of its own
// leakage, what the canceller leaves of that at each transmit gain, and its turnaround.
//
// The sample path only listens, sends one burst when the channel is clear, and keeps what
// comes back. The steps between bursts, gain changes included, are the pump's slow work.
package calibrate

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/sensing"
)

// Options says what to measure.
type Options struct {
	// Listen is how long the channel is heard without transmitting.
	Listen time.Duration
	// Peer, if not nil, asks for zeta and xi.
	Peer *calibration.Peer
	Log  *slog.Logger
}

// session is one use of a radio. Its methods run between shots, off the sample path.
type session struct {
	*bench
	c      *config.Config
	device radio.Device
	opt    Options
	sensor sensor.Config
	quiet  sensing.Floor
	result *Result
}

// Measure calibrates a device, which it leaves open, silent and at its lowest gain.
func Measure(ctx context.Context, device radio.Device, c *config.Config, opt Options) (*Result, error) {
	s := newSession(device, c, opt)
	err := s.run(ctx, s.measure)
	if gain, ok := device.(radio.Gain); ok {
		low, _ := gain.TxGainRange()
		err = errors.Join(err, gain.SetTxGain(low))
	}
	if err != nil {
		return nil, err
	}
	return s.result, nil
}

// MeasurePrimary finds the primary user's power without transmitting, and adds it to
// earlier, a calibration of this device. If that is nil, it makes one with the lowest
// floor heard.
func MeasurePrimary(ctx context.Context, device radio.Device, c *config.Config, earlier *calibration.File, opt Options) (*Result, error) {
	s := newSession(device, c, opt)
	if err := s.run(ctx, func() error { return s.measurePrimary(earlier) }); err != nil {
		return nil, err
	}
	return s.result, nil
}

func newSession(device radio.Device, c *config.Config, opt Options) *session {
	// A calibration rests on nothing but what it hears.
	unaided := c.Clone()
	unaided.Sensing.Floor = config.Floor{Kind: config.FloorAuto}
	return &session{
		c: c, device: device, opt: opt, sensor: wiring.Sensor(unaided, wiring.Known{}),
		result: &Result{File: calibration.New(c, device.Info(), time.Now()), Warnings: []string{}},
	}
}

// run carries out a script while the pump runs.
func (s *session) run(ctx context.Context, script func() error) error {
	p := pump.New(s.device, wiring.Pump(s.c, s.opt.Log))
	s.bench = newBench(p, s.c.Timing(), s.c.Samples(patience))
	var pumpErr error
	go func() {
		defer close(s.stopped)
		pumpErr = p.Run(ctx, s.bench)
	}()
	err := s.direct(script)
	switch {
	case ctx.Err() != nil:
		return errors.New("interrupted: nothing was saved")
	case pumpErr != nil:
		return pumpErr
	}
	return err
}

func (s *session) measure() error {
	if err := s.measureFloor(); err != nil {
		return err
	}
	r, err := s.newRamp()
	if err != nil {
		return err
	}
	if err := r.climb(); err != nil {
		return err
	}
	r.warnOfRise()
	if err := s.measureTurnaround(r); err != nil {
		return err
	}
	if s.opt.Peer != nil {
		s.result.Peer = s.opt.Peer
		s.result.Zeta, s.result.Xi = fitResidual(r.steps, s.quiet, *s.opt.Peer)
		if s.result.Zeta == nil {
			s.warn("zeta and xi were not fitted: the residual stands clear of the noise at fewer than two gains, or follows no power law")
		}
	}
	s.result.Warnings = append(s.result.Warnings, s.result.File.Warnings(s.c)...)
	return nil
}

func (s *session) warn(format string, args ...any) {
	s.result.Warnings = append(s.result.Warnings, fmt.Sprintf(format, args...))
}

func (s *session) setFloor(f sensing.Floor) {
	s.quiet, s.result.NoiseDBFS, s.result.NoiseSpread = f, dsp.Decibels(f.Power), f.Spread
}
