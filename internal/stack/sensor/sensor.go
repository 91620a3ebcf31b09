// Package sensor is a detector that looks after itself: it learns and follows its floors,
// knows the weakest primary user that it can protect, and from that chooses the MAC's mode.
package sensor

import (
	"math"

	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Config describes a Sensor. Times are in samples.
type Config struct {
	Detector sensing.Detector
	// Design is the power of the weakest primary user to protect, over the quiet floor.
	Design float64
	Budget sensing.Budget
	// Quiet and Own follow the two floors.
	Quiet, Own floor.Tracker
	// Start is how long a radio's first samples are distrusted. It and Listen run from the
	// first Quiet block, so that a receiver that comes up late does not use them up.
	Start int64
	// Listen is how long the node stays silent at first if it has no floor to start from, or
	// hears another. A primary user that is on at the start and leaves within it does no harm.
	Listen int64

	// HalfDuplex makes that the only mode. Otherwise Fallback is the mode while the node
	// cannot sense through its own signal: HalfDuplex, Silent, or FullDuplex to go on
	// regardless, which also keeps the design whatever the noise.
	HalfDuplex bool
	Fallback   mac.Mode
	// Clearance is the MAC's setting. Fragment and Second are those lengths.
	Clearance        bool
	Fragment, Second int64
}

// Use says what the energy of the node's own burst is good for.
type Use uint8

// The uses of a burst, from the least to the most.
const (
	// Nothing: the canceller is untrained, so it does not even show the floor.
	Nothing Use = iota
	// Measuring: the burst is unsensed, and shows the floor if the channel is clear after it.
	Measuring
	// Requesting: as Sensing, but too short to matter. With a floor that may have gone
	// stale it is skipped, so that the node gets as far as finding that out.
	Requesting
	// Sensing: the burst goes on only as long as the detector sees nothing through it.
	Sensing
)

// UseFor returns what a MAC needs of the burst that it is sending.
func UseFor(m *mac.MAC) Use {
	switch {
	case !m.FullDuplexBurst():
		return Measuring
	case m.State() == mac.Requesting:
		return Requesting
	}
	return Sensing
}

// Sensor is a sensing.Detector.
type Sensor struct {
	sensing.Detector
	cfg Config

	quiet, own floor.Tracker
	// trial is own, after the unsensed bursts that no silence has vouched for yet.
	trial   floor.Tracker
	onTrial bool
	use     Use

	now, first int64  // the end of the samples observed, and the start of the first quiet ones
	earlyFalls uint64 // of the quiet floor, while listening
	started    bool
	doubted    bool    // the floor heard is not the stated one
	heard      float64 // the samples in report.Level
	report     Report
	chooser    chooser
}

// Report is what a Sensor knows.
type Report struct {
	// Floors has a Power of 0 for a floor that is not known.
	Floors sensing.Floors
	// WeakestQuiet and WeakestOwn are the lowest designs that silent and transmitting
	// samples could serve, over the quiet floor. They are infinite without a floor.
	WeakestQuiet, WeakestOwn float64
	// Design is what the detector looks for: the power Wanted, or more if even silence
	// cannot show that.
	Design, Wanted float64
	// Level is the mean power of the latest quiet samples, primary user and all. ClearAt is
	// when the channel was last clear, or the first sample.
	Level   float64
	ClearAt int64
	// Learnt says that the quiet floor came from the air alone, and Listening that the node
	// does not trust it yet.
	Learnt, Listening bool
	// Belied is the stated or calibrated floor, if the first one measured was well under it.
	// That says nothing of a primary user, so the floor then counts as Learnt.
	Belied float64
	// FallenBack says that Mode is the fallback, because full duplex cannot serve.
	Mode       mac.Mode
	FallenBack bool
	// Retrains counts the times that the transmitting floor proved wrong, and FloorFalls
	// those that the quiet floor did.
	Retrains, FloorFalls uint64
}

// Weakest returns the weakest primary user that the node could protect in its present mode.
func (r *Report) Weakest() float64 {
	if r.Mode == mac.FullDuplex {
		return r.WeakestOwn
	}
	return r.WeakestQuiet
}

// New returns a Sensor.
func New(cfg Config) *Sensor {
	s := &Sensor{Detector: cfg.Detector, cfg: cfg, quiet: cfg.Quiet, own: cfg.Own, use: Sensing}
	s.report.Wanted, s.report.Learnt = cfg.Design, cfg.Quiet.Given() == 0
	s.refresh()
	return s
}

// Report returns the present state.
func (s *Sensor) Report() Report {
	s.report.Mode, s.report.FallenBack = s.choose()
	s.report.Listening, s.report.FloorFalls = s.listening(), s.quiet.Restarts-s.earlyFalls
	return s.report
}

func (s *Sensor) listening() bool {
	return (s.report.Learnt || s.doubted) && s.now < s.first+s.cfg.Listen
}

// QuietPower returns the quiet floor, or 0 while it is not known.
func (s *Sensor) QuietPower() float64 { return s.report.Floors.Quiet.Power }

// OwnExact reports whether the transmitting floor was given as the truth.
func (s *Sensor) OwnExact() bool { return s.own.Exact() }

// Retrains returns Report.Retrains.
func (s *Sensor) Retrains() uint64 { return s.report.Retrains }

// QuietTracker returns the quiet floor as it stands, for a Sensor on another clock.
func (s *Sensor) QuietTracker() floor.Tracker { return s.quiet.Resume() }

// SetUse says what the Own blocks that follow are good for.
func (s *Sensor) SetUse(u Use) { s.use = u }

// Observe implements sensing.Detector.
func (s *Sensor) Observe(b sensing.Block) {
	if !s.started {
		s.started, s.first, s.report.ClearAt = true, b.Start, b.Start
	}
	if b.Start == s.first && b.Label != sensing.Quiet {
		s.first = b.End
	}
	s.now = b.End
	weighed, before := s.relabel(b), s.State()
	s.Detector.Observe(weighed)
	state := s.State()
	if state == sensing.Clear {
		s.report.ClearAt = b.End
	}

	switch {
	case b.Label == sensing.Quiet && b.Start >= s.first+s.cfg.Start:
		s.followQuiet(b, state)
	case weighed.Label == sensing.Own:
		s.onTrial = false
		if s.own.Observe(b, state == sensing.Busy) {
			s.refresh()
		}
	case b.Label == sensing.Own && s.use != Nothing && s.quiet.Ready() && !s.own.Exact():
		if !s.onTrial {
			s.trial, s.onTrial = s.own, true
		}
		s.trial.Observe(b, false)
	}
	s.watchAlarms(weighed, before, state)
}

// relabel returns a block as the detector is to see it.
func (s *Sensor) relabel(b sensing.Block) sensing.Block {
	switch {
	case b.Label != sensing.Own:
	case s.use == Requesting && !s.own.Exact():
		b.Label = sensing.Skipped
	case s.use < Requesting || !s.own.Ready() || !s.chooser.able && s.cfg.Fallback != mac.FullDuplex:
		b.Label = sensing.Unsensed
	}
	return b
}

func (s *Sensor) followQuiet(b sensing.Block, state sensing.State) {
	if n := float64(b.Samples()); b.Energy < math.MaxFloat32 {
		s.heard = min(s.heard+n, float64(s.cfg.Fragment))
		s.report.Level += (b.Energy - n*s.report.Level) / max(s.heard, n)
	}
	// What was measured through an unsensed burst is believed once silence has shown
	// that no primary user came during it.
	if s.onTrial && (state != sensing.Unsure || !s.cfg.Clearance) {
		if s.onTrial = false; state != sensing.Busy {
			s.own = s.trial
			s.refresh()
		}
	}
	before := s.report.Floors.Quiet.Power
	if !s.quiet.Observe(b, state == sensing.Busy) {
		return
	}
	if s.listening() {
		s.earlyFalls = s.quiet.Restarts
	}
	if now := s.quiet.Floor().Power; now == 0 && before > 0 {
		s.forgetOwn() // it was learnt over the same signal
	} else if before > 0 {
		s.own.Scale(now / before)
		s.trial.Scale(now / before)
	} else if now > 0 && s.quiet.Restarts == 0 && s.quiet.Given() > 0 {
		s.compare(s.quiet.Given(), s.quiet.Floor())
	}
	s.refresh()
}

// compare holds the first floor measured against the stated one. If they differ at all,
// the stated one may be too high, and the measured one hold a primary user.
func (s *Sensor) compare(stated float64, heard sensing.Floor) {
	s.doubted = math.Abs(heard.Power/stated-1) > min(2*heard.Error, s.cfg.Design/4)
	if heard.Power*(1+max(s.cfg.Design, 2*heard.Error)) < stated {
		s.report.Belied, s.report.Learnt = stated, true
	}
}

// Refitted reports that the canceller has a new model, which leaves the residual power,
// less by the improvement than the old one. A transmitting floor that is now too high
// would hide the primary user.
func (s *Sensor) Refitted(residual, improvement float64) {
	floors := &s.report.Floors
	tolerance := s.report.Design * floors.Quiet.Power / 4
	if !s.chooser.able { // then the floor hides nothing, and fits of a high one scatter
		tolerance = max(tolerance, floors.Own.Power/20)
	}
	// If the model had only gone stale, the new one is back at the floor. That shows only
	// where no primary user can be in the residual.
	restored := s.State() == sensing.Clear && residual > floors.Own.Power-tolerance
	if improvement > tolerance && (!restored || !s.chooser.able) {
		s.forgetOwn()
		s.refresh()
	}
}

func (s *Sensor) forgetOwn() {
	s.own.Reset()
	s.onTrial = false
}

// refresh passes new floors to the detector, and works out what follows from them.
func (s *Sensor) refresh() {
	r := &s.report
	r.Floors = sensing.Floors{Quiet: s.quiet.Floor(), Own: s.own.Floor()}
	quiet, own := &r.Floors.Quiet, &r.Floors.Own
	if own.Power > 0 && !s.own.Exact() {
		own.Error = math.Hypot(own.Error, quiet.Error/2) // it moves with the quiet floor
	}
	s.SetFloors(r.Floors)

	detect := sensing.Budget{Detect: s.cfg.Budget.Detect}
	r.WeakestQuiet, r.WeakestOwn = s.Weakest(sensing.Quiet, detect), s.Weakest(sensing.Own, detect)
	r.WeakestOwn = max(r.WeakestOwn, r.WeakestQuiet)
	r.Design = s.cfg.Design
	if r.WeakestQuiet > r.Design && quiet.Power > 0 && s.cfg.Fallback != mac.FullDuplex {
		// The design is lost anyway. Take the lowest at which data can still flow.
		r.WeakestQuiet = s.Weakest(sensing.Quiet, s.cfg.Budget)
		r.Design = r.WeakestQuiet
	}
	s.SetDesign(r.Design)
	s.quiet.SetSignal(r.Design)
	signal := r.Design
	if own.Power > 0 {
		signal *= quiet.Power / own.Power
	}
	s.own.SetSignal(signal)
	s.chooser.weigh(r.WeakestOwn / s.cfg.Design)
}
