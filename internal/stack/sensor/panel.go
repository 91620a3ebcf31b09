package sensor

import (
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/sensing"
)

// Detail is what the statistics need to know of a block, besides what the detector does.
type Detail struct {
	// IQ holds the samples of a block that is Quiet or Own, or would be if it had not clipped.
	IQ []complex64
	// Clipped is then that label, and otherwise Unsensed. Such a block cannot show an idle
	// channel, but it does show a strong primary user.
	Clipped sensing.Label
	// Preamble says that the block lies in a burst that began with our preamble. That is no primary user.
	Preamble bool
}

// Guarded is a statistic behind its guard.
type Guarded interface {
	// String names it for people.
	String() string
	// Pending returns how many of the latest samples it has yet to weigh.
	Pending() int64
	// Dead reports whether it has failed for good.
	Dead() bool
}

// panel runs the statistics, and decides whether a primary user has been found.
type panel struct {
	tallies  []*witness
	trainees []sensing.Trainee
	guarded  []Guarded // each with its tally, or nil
	// energy confirms the detector's alarms. Those are false every few seconds, which costs little
	// as long as they start no hold-off. It has no say in the clearance.
	energy *witness

	state sensing.State // the most cautious of the tallies'
	// occupied says that there is a signal, even if it is not confirmed.
	occupied    bool
	signal      sensing.Signal
	onset       int64
	observation sensing.Observation // here so that it is not allocated
}

// However strong it is, energy proves a primary user only once it has lasted for briefSamples, or for
// 1/briefPerSecond of a second. Less may be a click, or two control frames whose preambles have cancelled.
const briefSamples, briefPerSecond = 2400, 2500

// lastingEnergy bounds the rate at which the energy adds evidence.
type lastingEnergy struct {
	sensing.Energy
	natsPerSample float64
}

func (e *lastingEnergy) Weigh(o *sensing.Observation) float64 {
	return min(e.Energy.Weigh(o), e.natsPerSample*float64(o.Samples()))
}

// newEnergyWitness returns nil if no primary user is ever to be found.
func newEnergyWitness(cfg *Config) *witness {
	if cfg.Confirm == (sensing.Levels{}) {
		return nil
	}
	return newWitness(&lastingEnergy{natsPerSample: cfg.Confirm.Alarm / float64(min(briefSamples, cfg.Second/briefPerSecond))}, cfg.Confirm)
}

func newPanel(cfg *Config) panel {
	p := panel{state: sensing.Clear, energy: newEnergyWitness(cfg)}
	if p.energy == nil {
		return p
	}
	for _, s := range cfg.Statistics {
		p.tallies, p.state = append(p.tallies, newWitness(s, cfg.Confirm)), sensing.Unsure
		if t, ok := s.(sensing.Trainee); ok {
			p.trainees = append(p.trainees, t)
		}
		guarded, _ := s.(Guarded)
		p.guarded = append(p.guarded, guarded)
	}
	return p
}

// survey gives the panel a block as it was heard.
func (s *Sensor) survey(b sensing.Block, purpose burst.Purpose, d Detail) {
	p, heard := &s.panel, b.Label
	if d.Clipped != sensing.Unsensed {
		b.Label = d.Clipped
	}
	if purpose == burst.Abandoned {
		purpose = burst.Sensed
	}
	if b.Label == sensing.Own {
		b.Label = s.ownLabel(purpose)
	}
	o := &p.observation
	*o = sensing.Observation{Block: b, IQ: d.IQ, Floors: s.report.Floors, Design: s.report.Design, Occupied: p.occupied}
	switch {
	case d.Preamble || b.Start < s.first+s.cfg.Start:
		o.Label = sensing.Unsensed
	case heard == sensing.Own && b.Label == sensing.Unsensed:
		o.Label = sensing.Own
		for i := 0; i < len(p.trainees) && !s.cfg.HalfDuplex; i++ {
			p.trainees[i].Train(o)
		}
		return
	}
	if o.Label != sensing.Quiet && o.Label != sensing.Own {
		o.IQ = nil
	}
	p.observe(o)
}

func (p *panel) observe(o *sensing.Observation) {
	p.state, p.occupied, p.signal = sensing.Clear, false, sensing.Signal{}
	p.hear(p.energy, o)
	for _, w := range p.tallies {
		p.hear(w, o)
		p.state = min(p.state, w.State())
	}
}

// hear gives a block to one witness. The panel takes the most telling signal, and the earliest onset.
func (p *panel) hear(w *witness, o *sensing.Observation) {
	w.observe(o)
	if w.Signal().Kind == sensing.NoSignal {
		return
	}
	if !p.occupied || w.Onset() < p.onset {
		p.occupied, p.onset = true, w.Onset()
	}
	if signal := w.confirmed(); signal.Kind > p.signal.Kind {
		p.signal = signal
	}
}

func (p *panel) trained() bool {
	for _, t := range p.trainees {
		if !t.Trained() {
			return false
		}
	}
	return true
}

func (p *panel) retrain() {
	for _, t := range p.trainees {
		t.Retrain()
	}
}

// find names the first guarded statistic for which something holds, or nothing.
func (p *panel) find(holds func(*witness, Guarded) bool) string {
	for i, g := range p.guarded {
		if g != nil && holds(p.tallies[i], g) {
			return g.String()
		}
	}
	return ""
}

// Failed names a statistic that cannot sense, or nothing.
func (s *Sensor) Failed() string {
	return s.panel.find(func(w *witness, g Guarded) bool { return w.Failed() || g.Dead() })
}

// Pending returns how many of the latest samples some statistic has yet to weigh.
func (s *Sensor) Pending() (samples int64) {
	for _, g := range s.panel.guarded {
		if g != nil {
			samples = max(samples, g.Pending())
		}
	}
	return samples
}

// State is the most cautious of the detector's and the statistics'.
func (s *Sensor) State() sensing.State { return min(s.Detector.State(), s.panel.state) }

// Onset estimates when the primary user arrived, while the sensor is Busy.
func (s *Sensor) Onset() int64 {
	if s.panel.state == sensing.Busy && s.Detector.State() != sensing.Busy {
		return s.panel.onset
	}
	return s.Detector.Onset()
}

// Finding returns the primary user that has been found, if any, and the earliest that it may have arrived.
func (s *Sensor) Finding() (signal sensing.Signal, since int64) { return s.panel.signal, s.panel.onset }

// AssumeIdle makes the detector and the statistics Clear without evidence.
func (s *Sensor) AssumeIdle() {
	s.Assume()
	for _, t := range s.panel.tallies {
		t.Assume()
	}
	s.panel.state = sensing.Clear
}
