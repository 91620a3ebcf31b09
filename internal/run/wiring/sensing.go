package wiring

import (
	"math"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// epoch is about as long as the detector takes over a weak primary user, so the
	// noise's spread is measured where it matters.
	epoch = 4 * time.Millisecond
	// The quiet floor is learnt within the shortest idle period of the default primary
	// user. One burst gives the transmitting floor, which then improves in use.
	quietReadyEpochs, ownReadyEpochs = 5, 1

	// joinListen outlasts all but one in 700 of the default primary user's active periods.
	joinListen = 700 * time.Millisecond

	refitLatency  = 4 * time.Millisecond
	refitInterval = 40 * time.Millisecond
	// echoSpread is how far the leakage's echoes may trail its longest delay.
	echoSpread = 16
)

// Known holds the floors that a node need not learn. Each may be 0.
type Known struct {
	// Quiet and Own are the truth, which only a loopback can tell.
	Quiet, Own float64
	// Calibrated is the quiet floor as it once was measured.
	Calibrated float64
	// Shape, unless nil, is that of the noise. It is from the calibration if there is one.
	Shape *statistic.Shape
	// Joining says that the channel was there before the node, so a primary user may be on.
	Joining bool
}

func epochSamples(c *config.Config) int64 { return max(c.Samples(epoch), 4*c.Timing().Block) }

// trainingSamples returns the length of a burst that gives the canceller a snapshot or
// the floor an epoch. Being unsensed, it is kept to half of what the deadline allows.
func trainingSamples(c *config.Config) int64 {
	t := c.Timing()
	edges := c.Samples(c.Sensing.Settle) + canceller.MaxDelaySamples + 2*t.Block
	return min(max(canceller.TrainingSamples, epochSamples(c))+edges, (t.Evacuation-t.WriteAhead)/2)
}

// FrontEnd returns the settings of a node's receiving half.
func FrontEnd(c *config.Config) frontend.Config {
	t := c.Timing()
	return frontend.Config{
		Block: t.Block, Cancel: c.Sensing.Canceller, Preambles: c.FindsPrimaries(),
		// The paper's channel has no offset, and its statistics are kept exact.
		RemoveDC: c.Sensing.Floor.Kind != config.FloorGiven || c.Channel.Interference == config.InterferenceLeakage,
		// A reply comes one SIFS after the node's own frame, and must be heard.
		MaxEcho: min(canceller.MaxDelaySamples+echoSpread, t.SIFS/3),
		Canceller: canceller.Config{
			AheadSamples: t.WriteAhead + t.Block, SettleSamples: c.Samples(c.Sensing.Settle),
			LatencySamples: max(c.Samples(refitLatency), 2*t.Turnaround), IntervalSamples: c.Samples(refitInterval),
		},
	}
}

// Sensor returns the settings of a node's sensor, with a new detector and as yet no statistics.
func Sensor(c *config.Config, known Known) sensor.Config {
	t, second := c.Timing(), c.Samples(time.Second)
	quiet := floor.Config{
		Epoch: epochSamples(c), Block: t.Block, ReadyEpochs: quietReadyEpochs,
		Drift: math.Log(c.Sensing.MaxDrift.Linear()) / 60 / float64(second),
	}
	own := quiet
	own.ReadyEpochs = ownReadyEpochs
	quiet.Guarded = true
	switch f := c.Sensing.Floor; f.Kind {
	case config.FloorGiven:
		quiet.Power, quiet.Exact = known.Quiet, known.Quiet > 0
		own.Power, own.Exact = known.Own, known.Own > 0
	case config.FloorStated:
		quiet.Power = f.DBFS.Linear()
	case config.FloorAuto:
		quiet.Power = known.Calibrated
	}
	var listen time.Duration
	if known.Joining {
		listen = joinListen
	}
	fallbacks := map[config.Fallback]mac.Mode{
		config.FallbackHD: mac.HalfDuplex, config.FallbackSilent: mac.Silent, config.FallbackNone: mac.FullDuplex,
	}
	fallback := fallbacks[c.Sensing.Fallback]
	if fallback == mac.HalfDuplex && t.HDSensing == 0 {
		fallback = mac.Silent
	}
	return sensor.Config{
		Detector: detectors[c.Sensing.Detector](c), Design: c.Sensing.DesignSNR.Linear(),
		Confirm: Confirm(c), Doubt: c.Sensing.DoubtLevel,
		Budget: sensing.Budget{Detect: t.Evacuation - t.WriteAhead, Clear: max(t.HDSensing-t.Turnaround, 0)},
		Quiet:  floor.New(quiet), Own: floor.New(own), Start: quiet.Epoch, Listen: c.Samples(c.Sensing.Listen.Or(listen)),
		HalfDuplex: c.MAC.Mode == config.ModeHD, Fallback: fallback,
		Clearance: c.MAC.Clearance, Fragment: t.Fragment, Second: second,
	}
}

// detectors builds each value of sensing.detector, without floors.
var detectors = map[config.Detector]func(*config.Config) sensing.Detector{
	config.DetectorCUSUM: func(c *config.Config) sensing.Detector {
		s := &c.Sensing
		return sensing.NewCUSUM(s.DesignSNR.Linear(), sensing.Levels{Alarm: s.AlarmLevel, Doubt: s.DoubtLevel, Cap: s.CapLevel}, sensing.Floors{})
	},
	config.DetectorFragment: func(c *config.Config) sensing.Detector {
		target := sensing.Target{FalseAlarm: c.Sensing.TargetPf}
		if c.Sensing.Threshold == config.ThresholdDetection {
			// The threshold's formula divides by these means, so neither may be under one sample.
			samples := func(d time.Duration) float64 { return max(d.Seconds()*float64(c.Radio.SampleRate), 1) }
			activity := sensing.Activity{IdleMean: samples(c.Primary.MeanIdle()), ActiveMean: samples(c.Primary.ActiveMean)}
			target = sensing.Target{Detection: c.Sensing.TargetPd, Activity: activity}
		}
		return sensing.NewFragment(c.Sensing.DesignSNR.Linear(), c.Timing().Fragment, target, sensing.Floors{})
	},
}

// Calibration returns the file that the settings name, or nil if they name none.
func Calibration(c *config.Config) (*calibration.File, error) {
	path := c.Sensing.Calibration
	if path == "" {
		return nil, nil
	}
	file, err := calibration.Load(path)
	if err != nil {
		return nil, Refuse("sensing.calibration", path, err.Error()+"; `fdmacd calibrate` writes one", "sensing.calibration=")
	}
	return file, nil
}
