package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// An epoch this many standard deviations over the floor holds a signal.
	signalSigmas = 5
	// inUseShare is the share of such epochs from which the channel is plainly in use.
	inUseShare = 0.02
	// floorToleranceDB is how far the floor may lie over one that was stated or calibrated.
	floorToleranceDB = 0.2
)

// hearing is what the channel held while the radio was silent.
type hearing struct {
	// floor is the lowest lasting level.
	floor sensing.Floor
	// powers has the mean of each epoch.
	powers []float64
	// least is the weakest signal, over the floor, that shows in an epoch.
	least float64
	// shape is the mean spectrum, or nil if the time was too short.
	shape *statistic.Shape
}

// hear listens. Signals under half the given power, over the floor, may be taken for noise.
func (s *session) hear(signal float64) (hearing, error) {
	s.opt.Log.Info("listening", "for", s.opt.Listen)
	// A radio's first samples are distrusted, and the estimate of its DC has to settle.
	skip := 4 * s.sensor.Start / s.timing.Block
	heard, err := s.take(shot{
		blocks: make([]sensing.Block, 0, skip+s.c.Samples(s.opt.Listen)/s.timing.Block), shape: wiring.Subband(s.c, wiring.Known{}), shapeAfter: int(skip),
	})
	if err != nil {
		return hearing{}, err
	}
	if heard.outcome == clipped {
		return hearing{}, errors.New("the receiver clips while this radio is silent: the channel is in use, or radio.rx_gain is too high")
	}

	h := hearing{shape: heard.shape.Shape()}
	var energy, samples float64
	tracker := s.sensor.Quiet
	tracker.SetSignal(signal)
	for _, b := range heard.blocks[skip:] {
		if tracker.Observe(b, false) && tracker.Ready() {
			h.floor = tracker.Floor()
		}
		energy, samples = energy+b.Energy, samples+float64(b.Samples())
		if samples >= float64(tracker.Epoch()) {
			h.powers, energy, samples = append(h.powers, energy/samples), 0, 0
		}
	}
	if h.floor.Power == 0 {
		return h, errors.New("found no steady noise floor: the channel is in use, or the receiver gives only zeros")
	}
	h.least = signalSigmas * math.Sqrt(h.floor.Spread/float64(tracker.Epoch()))
	return h, nil
}

// measureFloor finds the quiet floor, and sets the guard that every burst waits for.
func (s *session) measureFloor() error {
	h, err := s.hear(s.sensor.Design)
	if err != nil {
		return err
	}
	s.setFloor(h.floor)
	if h.shape != nil {
		s.result.SetShape(h.shape)
	}
	limit, occupied := h.floor.Power*(1+max(h.least, s.sensor.Design/2)), 0
	for _, p := range h.powers {
		if p > limit {
			occupied++
		}
	}
	if share := float64(occupied) / float64(len(h.powers)); share > inUseShare {
		return fmt.Errorf("the channel is in use: signals up to %.1f dB over the noise for %.0f%% of the time; stop every other transmitter first",
			dsp.Decibels(slices.Max(h.powers)/h.floor.Power-1), 100*share)
	}
	if stated := s.c.Sensing.Floor; stated.Kind == config.FloorStated && s.result.NoiseDBFS > float64(stated.DBFS)+floorToleranceDB {
		return fmt.Errorf("the channel is in use, or sensing.floor is wrong: it says %g dBFS, and the lowest level heard is %.2f dBFS",
			float64(stated.DBFS), s.result.NoiseDBFS)
	}
	s.opt.Log.Info("measured the noise", "dbfs", rounded(s.result.NoiseDBFS), "spread", rounded(h.floor.Spread))

	levels := sensing.Levels{Alarm: s.c.Sensing.AlarmLevel, Doubt: s.c.Sensing.DoubtLevel, Cap: s.c.Sensing.CapLevel}
	guard := sensing.NewCUSUM(s.sensor.Design, levels, sensing.Floors{Quiet: h.floor})
	guard.SetDesign(max(s.sensor.Design, guard.Weakest(sensing.Quiet, sensing.Budget{Detect: s.sensor.Budget.Detect})))
	s.guard = guard
	return nil
}

func (s *session) measurePrimary(earlier *calibration.File) error {
	h, err := s.hear(0)
	if err != nil {
		return err
	}
	s.setFloor(h.floor)
	if earlier != nil {
		if drop := earlier.NoiseDBFS - s.result.NoiseDBFS; drop > floorToleranceDB {
			s.warn("the channel fell %.2f dB under the calibrated floor: calibrate again", drop)
		}
		kept := *earlier
		s.result.File = &kept
	}
	noise := s.result.NoisePower()
	limit := noise * (1 + h.least)

	// The first and last epochs of an active period hold only part of it.
	var inner []float64
	for i := 2; i < len(h.powers); i++ {
		if slices.Min(h.powers[i-2:i+1]) > limit {
			inner = append(inner, h.powers[i-1])
		}
	}
	if len(inner) == 0 {
		hint := "listen for longer with --duration, or play a steady one at a higher gain"
		if earlier == nil {
			hint += "; one that never pauses needs a calibration made while it was off"
		}
		return fmt.Errorf("heard no primary user above %.1f dB in %v: %s", dsp.Decibels(h.least), s.opt.Listen, hint)
	}
	slices.Sort(inner)
	snr := inner[len(inner)/2]/noise - 1
	s.result.PrimarySNRDB = new(dsp.Decibels(snr))
	if len(inner) == len(h.powers)-2 {
		s.warn("the signal never paused, so it cannot be told from a rise of the noise since calibration")
	}
	if snr < 1.5*h.least {
		s.warn("the primary user is close to %.1f dB, the least that can be measured, and may be weaker than it seems", dsp.Decibels(h.least))
	}
	if snr < s.sensor.Design {
		s.warn("the primary user is weaker than sensing.design_snr (%v), and so is not protected", s.c.Sensing.DesignSNR)
	}
	return nil
}

func rounded(v float64) float64 { return math.Round(100*v) / 100 }
