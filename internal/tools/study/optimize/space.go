// Package optimize finds the fragment, contention window and power with the most
// throughput: by the analysis, or by simulation under a limit on missed deadlines.
package optimize

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/tools/study/model"
)

const (
	// The least that mac.fragment and channel.snr take.
	shortestFragment = 10 * time.Microsecond
	leastPowerDB     = -60

	// Settings are rounded to these before they are evaluated, so that what is saved is what was rated.
	timeStep   = time.Microsecond
	stepsPerDB = 100
)

// Options bound a search.
type Options struct {
	MaxWindow  int
	MaxPowerDB float64
	// Runnable keeps to settings that the daemon accepts, with a link that carries phy.rate.
	Runnable bool
}

// A setting is one point of the search. hdSensing only counts in half duplex.
type setting struct {
	fragment, hdSensing time.Duration
	window              int
	powerDB             float64
}

// An interval is the range of one variable, with the reason for each end.
type interval[T time.Duration | float64] struct {
	low, high           T
	lowCause, highCause string
}

func (r *interval[T]) atLeast(v T, cause string) {
	if v > r.low {
		r.low, r.lowCause = v, cause
	}
}

func (r *interval[T]) atMost(v T, cause string) {
	if v < r.high {
		r.high, r.highCause = v, cause
	}
}

func (r *interval[T]) clamp(v T) T { return min(max(v, r.low), r.high) }

// A space is the settings that a search may return.
type space struct {
	base       *config.Config
	halfDuplex bool
	maxWindow  int
	fragment   interval[time.Duration]
	power      interval[float64]
	// In half duplex a fragment senses and sends for at least these.
	leastSensing, leastSending time.Duration
	// gainOverPowerDB is radio.tx_gain less Ps, if a calibration gives it.
	gainOverPowerDB *float64
	notes           []string
}

// newSpace works out the bounds. forAnalysis adds those of the equations.
func newSpace(c *config.Config, opt Options, forAnalysis bool) (*space, error) {
	if c.Channel.TxPower != 0 {
		return nil, wiring.Refuse("channel.tx_power", c.Channel.TxPower.String(), "optimize searches the power itself, as channel.snr", "channel.tx_power=0dB")
	}
	s := &space{
		base: c.Clone(), halfDuplex: c.MAC.Mode == config.ModeHD, maxWindow: opt.MaxWindow,
		fragment:     interval[time.Duration]{shortestFragment, c.MAC.Evacuation, "the least that mac.fragment takes", "mac.evacuation"},
		power:        interval[float64]{leastPowerDB, opt.MaxPowerDB, "the least that channel.snr takes", "--max-power"},
		leastSensing: timeStep, leastSending: timeStep,
	}
	s.fragment.atMost(10*time.Second, "the most that mac.fragment takes")
	if forAnalysis {
		key, longest := model.LongestFragment(c)
		if longest < shortestFragment {
			return nil, wiring.Refuse(key, longest.String(), "the analysis needs a fragment that is no longer than this", key+"="+c.MAC.Evacuation.String())
		}
		s.fragment.atMost(longest, key+", which the analysis needs")
	}
	if err := s.useCalibration(); err != nil {
		return nil, err
	}
	if opt.Runnable {
		s.keepLink()
		if err := s.keepRunnable(); err != nil {
			return nil, err
		}
	}
	if p := s.power; p.low > p.high {
		return nil, wiring.Refuse("channel.snr", "", fmt.Sprintf("no power is at least %.4gdB (%s) and at most %.4gdB (%s)", p.low, p.lowCause, p.high, p.highCause), "")
	}
	return s, nil
}

// keepLink raises the least power to where Check stops warning that frames will be lost.
func (s *space) keepLink() {
	c := s.base.Clone()
	for c.Channel.SNR = -10; c.Channel.SNR < 40; c.Channel.SNR += 0.5 {
		warnings, _ := c.Check(config.VirtualTime) // refusals are keepRunnable's
		if !slices.ContainsFunc(warnings, func(w config.Problem) bool { return w.Key == "channel.snr" }) {
			s.power.atLeast(float64(c.Channel.SNR), "what phy.rate needs")
			return
		}
	}
}

// keepRunnable narrows the times to those that Check accepts, which alone knows the rules.
func (s *space) keepRunnable() error {
	c := s.base
	room := c.MAC.Evacuation - c.Radio.WriteAhead
	if t := c.Timing(); c.Samples(room) > t.Evacuation-t.WriteAhead {
		room = time.Duration(1e9 * c.Seconds(t.Evacuation-t.WriteAhead)).Truncate(timeStep)
	}
	s.fragment.atMost(max(room, shortestFragment), "mac.evacuation less radio.write_ahead")
	// Half duplex must hear a block before it decides.
	s.leastSensing = (c.Radio.Turnaround + time.Duration(1e9*c.Seconds(c.Timing().Block))).Truncate(timeStep) + timeStep

	check := func(fragment, hdSensing time.Duration) error {
		_, err := s.apply(setting{fragment, hdSensing, s.maxWindow, s.power.high}).Check(config.RealTime)
		return err
	}
	longest := s.fragment.high
	if err := check(longest, s.leastSensing); err != nil {
		return err
	}
	if s.halfDuplex {
		s.leastSending = firstTime(timeStep, longest-s.leastSensing, func(d time.Duration) bool { return check(longest, longest-d) == nil })
		// Both times are rounded to samples, and may be so in opposite directions.
		s.leastSending += time.Duration(1e9*c.Seconds(2)).Truncate(timeStep) + timeStep
		s.leastSending = min(s.leastSending, longest-s.leastSensing)
		s.fragment.atLeast(s.leastSensing+s.leastSending, "the shortest that run accepts")
		return nil
	}
	s.fragment.atLeast(firstTime(shortestFragment, longest, func(d time.Duration) bool { return check(d, 0) == nil }), "the shortest that run accepts")
	return nil
}

// firstTime returns the least time from low to high that is ok, given that all later ones are.
func firstTime(low, high time.Duration, ok func(time.Duration) bool) time.Duration {
	steps := sort.Search(int((high-low)/timeStep)+1, func(i int) bool { return ok(low + time.Duration(i)*timeStep) })
	return min(low+time.Duration(steps)*timeStep, high)
}

// nearest rounds x and brings it within bounds.
func (s *space) nearest(x setting) setting {
	if x.fragment < s.fragment.high {
		x.fragment = x.fragment.Round(timeStep)
	}
	if x.powerDB < s.power.high {
		x.powerDB = roundDB(x.powerDB)
	}
	x.fragment, x.powerDB, x.window = s.fragment.clamp(x.fragment), s.power.clamp(x.powerDB), min(max(x.window, 1), s.maxWindow)
	if !s.halfDuplex {
		x.hdSensing = 0
		return x
	}
	// Without self-interference more power costs nothing.
	x.powerDB = s.power.high
	x.hdSensing = min(max(x.hdSensing.Round(timeStep), s.leastSensing), x.fragment-s.leastSending)
	return x
}

func roundDB(db float64) float64 { return math.Round(db*stepsPerDB) / stepsPerDB }

// apply returns the configuration of x.
func (s *space) apply(x setting) *config.Config {
	c := s.base.Clone()
	c.MAC.Fragment, c.MAC.Window, c.Channel.SNR = x.fragment, x.window, config.Decibels(x.powerDB)
	if s.halfDuplex {
		c.MAC.HDSensing = x.hdSensing
	}
	if s.gainOverPowerDB != nil {
		// Rounding only removes the error of the sum, which would be printed.
		c.Radio.TxGain = config.Some(config.Decibels(math.Round(1e6*(x.powerDB+*s.gainOverPowerDB)) / 1e6))
	}
	return c
}

// departures names the settings by which c is not the protocol and channel of the analysis.
func departures(c *config.Config) (keys []string) {
	for _, ignored := range model.Ignored(c) {
		keys = append(keys, ignored.Key)
	}
	fullDuplex := c.MAC.Mode == config.ModeFD
	for key, differs := range map[string]bool{
		"sensing.detector":     c.Sensing.Detector != config.DetectorFragment,
		"sensing.threshold":    !c.Sensing.Detector.Traits().EveryBlock && c.Sensing.Threshold != config.ThresholdDetection,
		"sensing.design_snr":   c.Sensing.DesignSNR != c.Primary.SNR,
		"sensing.fallback":     fullDuplex && c.Sensing.Fallback != config.FallbackNone,
		"mac.clearance":        c.MAC.Clearance,
		"mac.stages":           c.MAC.Stages != 0,
		"channel.interference": fullDuplex && c.Channel.Interference != config.InterferenceResidual && c.Sensing.Calibration == "",
	} {
		if differs {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}
