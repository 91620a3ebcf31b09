package statistic

import (
	"math"

	"github.com/fdmacd/fdmacd/internal/base/evidence"
	"github.com/fdmacd/fdmacd/sensing"
)

// Tally holds a statistic, built in or not, to the rules of clearance. Unlike a CUSUM it keeps
// its evidence across blocks that were not sensed, such as a neighbour's frames. It starts Unsure.
type Tally struct {
	statistic sensing.Statistic
	describer sensing.Describer // or nil
	evidence  evidence.Sum
	signal    sensing.Signal
	failed    bool
}

// NewTally returns a tally of the statistic's evidence.
func NewTally(s sensing.Statistic, levels sensing.Levels) *Tally {
	t := &Tally{statistic: s, evidence: evidence.Sum{Levels: evidence.Levels(levels), Nats: levels.Doubt}}
	t.describer, _ = s.(sensing.Describer)
	return t
}

// Observe weighs the next block, and returns what that added to the evidence, before the cap.
func (t *Tally) Observe(o *sensing.Observation) (nats float64) {
	e, nats := &t.evidence, t.statistic.Weigh(o)
	switch {
	case !sensed(o.Label):
		return 0
	case !(math.Abs(nats) <= math.MaxFloat64):
		e.Miss(o.End)
		t.failed = true
		return 0
	}
	t.failed = t.failed && nats == 0
	e.Add(o.Start, o.End, nats)
	switch {
	case e.State() == evidence.Clear:
		t.signal = sensing.Signal{}
	case nats <= 0 || e.Nats < e.Levels.Alarm:
	case t.describer != nil:
		t.signal = t.describer.Signal()
		t.signal.Kind = min(max(t.signal.Kind, sensing.Wideband), sensing.Radar)
	default:
		t.signal = sensing.Signal{Kind: sensing.Unclassified, Width: 1}
	}
	return nats
}

// Signal returns what has been found, from when the evidence reaches the alarm level until it is
// back at zero. At other times its Kind is NoSignal.
func (t *Tally) Signal() sensing.Signal { return t.signal }

// Failed reports whether the statistic could not sense, and has given no evidence since.
func (t *Tally) Failed() bool { return t.failed }

// State is Busy for as long as there is a Signal.
func (t *Tally) State() sensing.State {
	if t.signal.Kind != sensing.NoSignal {
		return sensing.Busy
	}
	return sensing.State(t.evidence.State())
}

// Onset estimates when the Signal arrived. It is the last time that the evidence was zero, and so
// lies before any blocks that were not sensed since.
func (t *Tally) Onset() int64 { return t.evidence.LowAt }

// Assume makes the tally Clear without evidence.
func (t *Tally) Assume() {
	t.evidence.Assume()
	t.signal = sensing.Signal{}
}
