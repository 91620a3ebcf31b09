package sensor

import (
	"math"

	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// NoiseFloor returns the power of the noise, or 0 while it is not known.
func (s *Sensor) NoiseFloor() float64 { return s.report.Floors.Quiet.Power }

// NoiseTracker returns the noise floor as it stands, for a Sensor on another clock.
func (s *Sensor) NoiseTracker() floor.Tracker { return s.quiet.Resume() }

// OwnExact reports whether the transmitting floor was given as the truth.
func (s *Sensor) OwnExact() bool { return s.own.Exact() }

// lessInterference takes out of an own block the faint signals that silence shows to be on
// the air, so that the transmitting floor does not learn them either.
func (s *Sensor) lessInterference(b sensing.Block) sensing.Block {
	b.Energy -= s.quiet.Interference() * float64(b.Samples())
	return b
}

// followOwn takes a block that the detector has sensed through.
func (s *Sensor) followOwn(b sensing.Block, state sensing.State) {
	s.hasProvisional = false
	restarts := s.own.Restarts
	changed := s.own.Observe(s.lessInterference(b), state == sensing.Busy)
	if s.own.Restarts != restarts {
		// A primary user may have come under the floor that was too high, and be in the new one.
		s.provisional, s.hasProvisional = s.own, true
		s.own.Reset()
	}
	if changed {
		s.refresh()
	}
}

func (s *Sensor) followQuiet(b sensing.Block, state sensing.State) {
	if n := float64(b.Samples()); b.Energy < math.MaxFloat32 {
		s.levelSamples = min(s.levelSamples+n, float64(s.cfg.Fragment))
		s.report.Level += (b.Energy - n*s.report.Level) / max(s.levelSamples, n)
	}
	s.settleProvisional(state)

	before := s.NoiseFloor()
	changed := s.quiet.Observe(b, state == sensing.Busy)
	if !changed {
		return
	}
	if before == 0 && s.quiet.Ready() {
		s.pauses.quiet, s.pauses.doubtUntil = dip{}, 0
	}
	if s.mustListen() {
		s.earlyFalls = s.quiet.Restarts
	}
	switch now := s.quiet.Floor(); {
	case before > 0 && now.Power == 0:
		s.loseOwn()
	case before > 0: // the receiver's gain has drifted, which moves both floors
		s.own.Scale(now.Power / before)
		s.provisional.Scale(now.Power / before)
	case now.Power > 0 && s.quiet.Restarts == 0 && s.report.StatedFloor > 0:
		s.report.Origin = s.originOf(now)
	}
	s.refresh()
}

// originOf compares the first floor measured with the stated one.
func (s *Sensor) originOf(measured sensing.Floor) Origin {
	switch stated := s.report.StatedFloor; {
	case measured.Power*(1+max(s.cfg.Design, 2*measured.Error)) < stated:
		return UnderStated
	case math.Abs(measured.Power/stated-1) > min(2*measured.Error, s.cfg.Design/4):
		return NearStated
	}
	return Stated
}

// refresh passes new floors to the detector, and works out what follows from them.
func (s *Sensor) refresh() {
	r := &s.report
	r.Floors = sensing.Floors{Quiet: s.quiet.Floor(), Own: s.own.Floor()}
	quiet, own := &r.Floors.Quiet, &r.Floors.Own
	if own.Power > 0 && !s.own.Exact() {
		own.Error = math.Hypot(own.Error, quiet.Error/2) // it moves with the noise floor
	}
	s.SetFloors(r.Floors)

	detect := sensing.Budget{Detect: s.cfg.Budget.Detect}
	r.WeakestQuiet, r.WeakestOwn = s.Weakest(sensing.Quiet, detect), s.Weakest(sensing.Own, detect)
	r.WeakestOwn = max(r.WeakestOwn, r.WeakestQuiet)
	r.Design = s.cfg.Design
	if r.WeakestQuiet > r.Design && quiet.Power > 0 && s.cfg.Fallback != mac.FullDuplex {
		// The design SNR is out of reach anyway. Take the lowest at which data can still flow.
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
	s.duplex.judge(r.WeakestOwn / s.cfg.Design)
}
