package roc

import (
	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
)

// restSamples is the noise that the statistics must hear between two trials. In that time they
// forget where in the band the last primary user was, which would help them to find the next.
func restSamples(c *config.Config) int64 {
	if len(c.Statistics()) == 0 {
		return 0
	}
	t := c.Timing()
	return roundUp(max(t.Evacuation-t.WriteAhead, 0), t.Block)
}

// panel runs each statistic once, for the tallies of all the operating points.
type panel struct {
	*layout
	statistics []sensing.Statistic
	weighed    []weighed
}

// weighed is a sensing.Statistic that repeats what another has made of the block at hand.
type weighed struct{ nats float64 }

func (w *weighed) Weigh(*sensing.Observation) float64 { return w.nats }

func newPanel(l *layout) *panel {
	return &panel{layout: l, weighed: make([]weighed, len(l.settings.Statistics()))}
}

// restart prepares for a pass from the scene's first sample.
func (p *panel) restart(seat wiring.Seat) (err error) {
	seat.Supervisor.Release(p.statistics)
	p.statistics, err = wiring.Statistics(p.settings, wiring.Known{Shape: p.shape}, seat)
	return err
}

// weigh takes every block of a pass. Like the floors, what the statistics have learnt stays fixed through the trials.
func (p *panel) weigh(b frontend.Block) {
	if len(p.statistics) == 0 {
		return
	}
	o := &sensing.Observation{Block: b.Block, IQ: b.IQ, Floors: p.sensor.Floors, Design: p.sensor.Design, Occupied: b.Start >= p.ready}
	if b.Label != sensing.Quiet && (b.Label != sensing.Own || b.Start < p.trained) {
		o.Label, o.IQ = sensing.Unsensed, nil
	}
	for i, s := range p.statistics {
		if t, ok := s.(sensing.Trainee); ok && o.Label == sensing.Own && !o.Occupied && !t.Trained() {
			t.Train(o)
			p.weighed[i].nats = 0
			continue
		}
		p.weighed[i].nats = s.Weigh(o)
	}
}

// beside returns a detector that is clear only while the statistics are too, at the levels of c.
func (p *panel) beside(d sensing.Detector, c *config.Config) sensing.Detector {
	if len(p.weighed) == 0 {
		return d
	}
	all := &joint{Detector: d}
	for i := range p.weighed {
		all.tallies = append(all.tallies, statistic.NewTally(&p.weighed[i], wiring.Confirm(c)))
	}
	all.Assume()
	return all
}

type joint struct {
	sensing.Detector
	tallies []*statistic.Tally
	block   sensing.Observation // here so that it is not allocated
}

func (j *joint) Observe(b sensing.Block) {
	j.Detector.Observe(b)
	j.block.Block = b
	for _, t := range j.tallies {
		t.Observe(&j.block)
	}
}

func (j *joint) Assume() {
	j.Detector.Assume()
	for _, t := range j.tallies {
		t.Assume()
	}
}

func (j *joint) State() sensing.State {
	state := j.Detector.State()
	for _, t := range j.tallies {
		state = min(state, t.State())
	}
	return state
}
