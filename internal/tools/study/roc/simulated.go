package roc

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/radio/loopback"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// learnEpochs is the memory of a floor's tracker: half a second at the usual rates.
	learnEpochs = 125
	// settleEpochs let the front end find the receiver's DC offset, where no floor is learnt.
	settleEpochs = 5
	// trainTime gives the canceller its first fit and a few more.
	trainTime = 200 * time.Millisecond
	// At a low sample rate it is stretched to so many of the canceller's snapshots.
	trainSnapshots = 8
)

// simulated is one radio on the loopback. It listens, and if it is to transmit, it then trains
// and measures its transmitting floor. The trials follow. Each pass repeats all this with the
// same seed, so that the floors, the leakage and the noise are the same at every SNR.
type simulated struct {
	shared  layout
	channel loopback.Config
	// listened is the end of the first stage, which is the only one of a node that stays silent.
	listened int64
}

func simulate(ctx context.Context, p *Plan) (scene, error) {
	if _, err := p.Settings.Check(config.VirtualTime); err != nil {
		return nil, err
	}
	// There is no other node, and only the plan sets the primary user's level.
	c := p.Settings.Clone()
	c.Channel.Links, c.Channel.Fading, c.Channel.ClockOffset, c.Primary.Enabled = "", config.FadingNone, 0, true
	s := &simulated{shared: layout{settings: c, label: sensing.Quiet}}
	if p.Transmitting {
		s.shared.label = sensing.Own
	}
	var err error
	if s.shared.window, err = p.windowSamples(c); err != nil {
		return nil, err
	}
	if s.channel, err = wiring.Ether(c, loopback.Virtual, p.Seed, p.Log); err != nil {
		return nil, err
	}
	block := c.Timing().Block
	s.channel.StepSamples, s.channel.WriteAheadSamples = int(block), 2*block
	if err := s.learn(ctx); err != nil {
		return nil, err
	}
	for i := range int64(p.Trials) {
		s.shared.starts = append(s.shared.starts, s.shared.ready+i*(roundUp(s.shared.window, block)+restSamples(c)))
	}
	return s, nil
}

func (s *simulated) layout() *layout { return &s.shared }

func (s *simulated) play(ctx context.Context, starts []int64, snrDB float64, visit func(frontend.Block)) error {
	ether, err := s.newEther(starts, snrDB)
	if err != nil {
		return err
	}
	return s.run(ctx, ether, starts, starts[len(starts)-1]+s.shared.window, visit)
}

func (s *simulated) newEther(starts []int64, snrDB float64) (*loopback.Ether, error) {
	channel := s.channel
	channel.Primary.Enabled = !math.IsInf(snrDB, -1)
	if channel.Primary.Enabled {
		channel.Primary.SNRdB = snrDB
		for _, start := range starts {
			channel.Primary.Script = append(channel.Primary.Script, loopback.Span{Start: start, End: start + s.shared.window})
		}
	}
	return loopback.New(channel, 1)
}

// learn plans the stages before the trials, and runs them for the floors.
func (s *simulated) learn(ctx context.Context) error {
	l := &s.shared
	ether, err := s.newEther(nil, math.Inf(-1))
	if err != nil {
		return err
	}
	quiet, transmitting := ether.Floors()
	known := wiring.Known{Quiet: quiet}
	if l.settings.Channel.Interference == config.InterferenceResidual {
		known.Own = transmitting // with leakage it depends on the canceller
	}
	cfg := wiring.Sensor(l.settings, known)
	cfg.Statistics = nil // they learn in each pass
	s.planStages(&cfg)

	listener := station.NewListener(cfg, false)
	err = s.run(ctx, ether, nil, s.shared.ready, func(b frontend.Block) {
		switch {
		case b.End <= s.listened:
			listener.Observe(b)
		case b.Start >= s.shared.trained && b.Label == sensing.Own:
			r := listener.Report()
			cfg.Own.SetSignal(r.Design * r.Floors.Quiet.Power / max(cfg.Own.Floor().Power, r.Floors.Quiet.Power))
			cfg.Own.Observe(b.Block, false)
		}
	})
	if err != nil {
		return err
	}
	cfg.Quiet = listener.NoiseTracker()
	l.sensor = sensor.New(cfg).Report()
	l.noTheory = s.whyNotWhite()
	if l.noTheory == "" {
		l.truePower = quiet
		if l.label == sensing.Own {
			l.truePower = transmitting
		}
	}
	return s.checkFloors()
}

func (s *simulated) planStages(cfg *sensor.Config) {
	c := s.shared.settings
	block := c.Timing().Block
	learning := func(exact bool) int64 {
		if exact && len(c.Statistics()) == 0 {
			return roundUp(settleEpochs*cfg.Quiet.Epoch(), block)
		}
		return roundUp(learnEpochs*cfg.Quiet.Epoch(), block)
	}
	s.listened = learning(cfg.Quiet.Exact())
	s.shared.trained, s.shared.ready = s.listened, s.listened
	if s.shared.label == sensing.Own {
		s.shared.trained += roundUp(max(c.Samples(trainTime), trainSnapshots*canceller.TrainingSamples), block)
		s.shared.ready = s.shared.trained + learning(cfg.Own.Exact())
	}
}

func (s *simulated) checkFloors() error {
	l := &s.shared
	r := &l.sensor
	switch {
	case r.Floors.Quiet.Power == 0:
		return refuse("the node learnt no noise floor in %s of silence; see that sensing.floor is not under channel.noise, or set it to given",
			formatSeconds(l.settings.Seconds(s.listened)))
	case l.label == sensing.Quiet:
	case r.Floors.Own.Power == 0:
		return refuse("the node learnt no transmitting floor, because its own signal clips the receiver or is never steady; lower channel.leakage")
	case r.WeakestOwn > r.Wanted && l.settings.Sensing.Fallback != config.FallbackNone:
		l.warnings = append(l.warnings, fmt.Sprintf("through its own signal the node can protect %.1f dB at best, so the daemon would use sensing.fallback", dsp.Decibels(r.WeakestOwn)))
	}
	return nil
}

// whyNotWhite says why the samples of a window are not white Gaussian noise of a known power.
// It is empty if they are.
func (s *simulated) whyNotWhite() string {
	c, own := s.shared.settings, s.shared.label == sensing.Own
	front, flaws := wiring.FrontEnd(c), s.channel.Impairments
	removesDC := front.RemoveDC || front.Cancel
	switch {
	case len(c.Statistics()) > 0:
		return "sensing.statistics are weighed beside the detector"
	case flaws.NoiseColourDB != 0:
		return "the noise is coloured"
	case flaws.GainDriftDBPerMinute != 0:
		return "the gain drifts"
	case !removesDC && (flaws.DC > 0 || flaws.IdleCarrier > 0):
		return "the receiver's DC offset is not removed"
	case own && (s.channel.Leakage != nil || removesDC):
		return "the front end shapes what is left of the node's own signal"
	}
	return ""
}

// run takes a radio and a new front end from time 0 up to until.
func (s *simulated) run(ctx context.Context, ether *loopback.Ether, starts []int64, until int64, visit func(frontend.Block)) error {
	l := &s.shared
	cfg := wiring.FrontEnd(l.settings)
	cfg.Canceller.AheadSamples = 3 * cfg.Block
	front, device := frontend.New(cfg, nil), ether.Radio(0)
	blocks := cutter{front: front, window: l.window, starts: starts}
	frames := newFrames(l.settings, s.channel.Seed)
	if l.label == sensing.Own {
		front.MarkOwn(s.listened, until+2*cfg.Block, burst.Sensed)
	}
	tx, rx := make([]complex64, cfg.Block), make([]complex64, cfg.Block)
	for now := int64(0); now < until; now += cfg.Block {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		// The canceller's earliest taps need what is sent to be a block ahead.
		if next := now + cfg.Block; l.label == sensing.Own && next >= s.listened {
			frames.fill(tx)
			front.Sent(next, tx)
			if err := device.Write(next, tx, false); err != nil {
				return err
			}
		}
		ether.Step()
		if _, _, err := device.Read(rx); err != nil {
			return err
		}
		front.Clean(now, rx)
		front.Refit()
		blocks.drain(now+cfg.Block, visit)
	}
	return nil
}
