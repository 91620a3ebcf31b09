package sensor

import "github.com/fdmacd/fdmacd/sensing"

// Where silence shows other signals, riseTrainings in a row must find a higher transmitting floor
// before that is believed. One alone may have met the burst of a neighbour that is too faint to
// decode. The floor would then hide the primary user, and raise no alarm that could correct it.
const riseTrainings = 8

// measureOwn takes a block of the node's own that was not sensed. A primary user may have
// come during it, so the floor that it shows is provisional.
func (s *Sensor) measureOwn(b sensing.Block) {
	if !s.quiet.Ready() {
		return
	}
	if !s.hasProvisional {
		s.provisional, s.hasProvisional = s.own, true
	}
	s.provisional.Observe(s.lessInterference(b), false)
}

// settleProvisional keeps or drops the provisional floor, once silence has shown whether a
// primary user is there.
func (s *Sensor) settleProvisional(state sensing.State) {
	if !s.hasProvisional || state == sensing.Unsure && s.cfg.Clearance {
		return
	}
	s.hasProvisional = false
	if state == sensing.Busy {
		return
	}
	if s.provisional.Ready() && !s.own.Ready() && s.former.ratio > 0 {
		s.limitRise()
	}
	s.own = s.provisional
	s.refresh()
}

// former is the transmitting floor that was forgotten first since full duplex last worked.
type former struct {
	ratio float64 // to the noise floor, or 0
	rises int     // the trainings in a row that have found a higher one
}

// limitRise holds a new provisional floor against the former one.
func (s *Sensor) limitRise() {
	f := &s.former
	before, measured := f.ratio*s.NoiseFloor(), s.provisional.Floor()
	f.rises++
	if measured.Power < before*(1+measured.Error) {
		f.rises = 0
	}
	if f.rises < riseTrainings && s.signalAt > 0 && s.now < s.signalAt+s.cfg.Second {
		s.provisional.Cap(before)
	} else {
		*f = former{}
	}
}

// Refitted reports that the canceller has a new model. It leaves the residual power, which
// is less by the improvement than the old one left. A transmitting floor that is now too
// high would hide the primary user, and is forgotten.
func (s *Sensor) Refitted(residual, improvement float64) {
	s.residual = residual
	floors := &s.report.Floors
	tolerance := s.report.Design * floors.Quiet.Power / 4
	if !s.duplex.sensitive { // then the floor hides nothing, and fits of a high one scatter
		tolerance = max(tolerance, floors.Own.Power/20)
	}
	// If the old model had only gone stale, the new one is back at the floor. That shows only
	// where no primary user can be in the residual.
	restored := s.State() == sensing.Clear && residual > floors.Own.Power-tolerance
	if improvement > tolerance && (!restored || !s.duplex.sensitive) {
		s.pauses.own = dip{} // a better model is no pause
		s.forgetOwn()
		s.refresh()
	}
}

func (s *Sensor) forgetOwn() {
	if floors := &s.report.Floors; floors.Own.Power > 0 && s.former.ratio == 0 {
		s.former.ratio = floors.Own.Power / floors.Quiet.Power
	}
	s.own.Reset()
	s.panel.retrain()
	s.hasProvisional = false
}

// loseOwn forgets a transmitting floor that was learnt over the same signal as the noise floor.
func (s *Sensor) loseOwn() {
	s.own.Reset()
	s.panel.retrain()
	s.hasProvisional, s.former, s.pauses.own = false, former{}, dip{}
}
