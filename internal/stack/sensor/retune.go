package sensor

import (
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/sensing"
)

// Tuning is a change of a sensor's settings, with all that it needs allocated.
type Tuning struct {
	cfg    Config
	energy *witness
}

// NewTuning takes the settings as New would. The sensor keeps its statistics, its learnt floors and, unless
// cfg has one, its detector.
func NewTuning(cfg Config) *Tuning { return &Tuning{cfg, newEnergyWitness(&cfg)} }

// Retune applies a Tuning, which serves once.
func (s *Sensor) Retune(t *Tuning) {
	old, cfg := &s.cfg, &t.cfg
	harder := cfg.Design != old.Design || cfg.HalfDuplex != old.HalfDuplex || cfg.Fallback != old.Fallback
	changed := harder || cfg.Budget != old.Budget || cfg.Detector != nil
	old.Design, old.Budget, old.HalfDuplex, old.Fallback, old.Fragment = cfg.Design, cfg.Budget, cfg.HalfDuplex, cfg.Fallback, cfg.Fragment
	s.report.Wanted = cfg.Design
	if cfg.Detector != nil {
		s.Detector = cfg.Detector
	}
	if (t.energy == nil) != (s.panel.energy == nil) {
		s.panel.energy, s.panel.occupied, s.panel.signal = t.energy, false, sensing.Signal{}
	}
	changed = followGiven(&s.quiet, &cfg.Quiet) || changed
	changed = followGiven(&s.own, &cfg.Own) || changed
	if harder { // neither its clearance nor its failed trainings say anything of the new task
		s.Doubt()
		s.duplex.trainings = 0
	}
	if changed {
		s.refresh()
	}
}

// followGiven replaces a floor that is given as the truth, and reports whether that has changed.
func followGiven(inUse, given *floor.Tracker) (changed bool) {
	changed = inUse.Exact() && given.Exact() && inUse.Floor() != given.Floor()
	if changed {
		*inUse = *given
	}
	return changed
}

// GainChanged makes the node learn its leakage and its transmitting floor afresh, before it sends any more data in full duplex.
func (s *Sensor) GainChanged() {
	s.report.Retrains++
	s.loseOwn()
	s.duplex, s.alarms, s.residual = duplex{}, alarms{}, 0
	s.refresh()
}

// Succeed makes a new sensor go on with the counts of one that it replaces, and asks for the leakage to be learnt afresh.
func (s *Sensor) Succeed(old *Sensor) {
	r := old.Report()
	s.report.Retrains, s.report.Pauses, s.report.Restores, s.formerFalls = r.Retrains+1, r.Pauses, r.Restores, r.FloorFalls
	s.leaks = old.leaks
}
