package sensing

import "math"

// Observation is a Block with all that a Statistic may weigh it by. It is valid only during a call.
type Observation struct {
	Block
	// IQ holds the samples of a Quiet or Own block, with the node's own signal and the
	// receiver's DC offset taken out. They must not be changed.
	IQ []complex64
	// Floors and Design are the detector's. A floor that is not yet known has a Power of 0.
	Floors Floors
	Design float64
	// Occupied says that a primary user has been found and has not yet gone, so nothing may be
	// learnt of the noise.
	Occupied bool
}

// Statistic turns received samples into evidence of a primary user. It runs on the sample path, so it must
// neither allocate nor wait.
type Statistic interface {
	// Weigh takes the next block, and returns what it adds to the evidence: a log-likelihood
	// ratio in nats, which is negative on average where there is only noise. It may return 0
	// until it has gathered enough samples. NaN or an infinity means that it could not sense,
	// and the node then sends nothing at all until there is evidence again.
	// The result counts only for Quiet and Own blocks.
	Weigh(o *Observation) (nats float64)
}

// Describer is a Statistic that can say what its latest evidence points to.
type Describer interface {
	Signal() Signal
}

// Trainee is a Statistic that must learn what the canceller leaves of the node's own signal
// before it can sense through that.
type Trainee interface {
	// Train takes an Own block that is not sensed.
	Train(o *Observation)
	// Trained reports whether it can weigh Own blocks.
	Trained() bool
	// Retrain forgets what was learnt, because the canceller has changed.
	Retrain()
}

// Tally holds a Statistic to the rules of clearance. Unlike a CUSUM it keeps its evidence across
// blocks that were not sensed, such as a neighbour's frames. It starts Unsure.
type Tally struct {
	statistic Statistic
	describer Describer // or nil
	evidence  evidence
	signal    Signal
	failed    bool
}

// NewTally returns a tally of the statistic's evidence.
func NewTally(s Statistic, levels Levels) *Tally {
	t := &Tally{statistic: s, evidence: evidence{levels: levels, nats: levels.Doubt}}
	t.describer, _ = s.(Describer)
	return t
}

// Observe weighs the next block, and returns what that added to the evidence, before the cap.
func (t *Tally) Observe(o *Observation) (nats float64) {
	e, nats := &t.evidence, t.statistic.Weigh(o)
	switch {
	case o.Label != Quiet && o.Label != Own:
		return 0
	case !(math.Abs(nats) <= math.MaxFloat64):
		e.miss(o.Block)
		t.failed = true
		return 0
	}
	t.failed = t.failed && nats == 0
	e.add(o.Block, nats)
	switch {
	case e.clear:
		t.signal = Signal{}
	case nats <= 0 || e.nats < e.levels.Alarm:
	case t.describer != nil:
		t.signal = t.describer.Signal()
		t.signal.Kind = min(max(t.signal.Kind, Wideband), Radar)
	default:
		t.signal = Signal{Kind: Unclassified, Width: 1}
	}
	return nats
}

// Signal returns what has been found, from when the evidence reaches the alarm level until it is
// back at zero. At other times its Kind is NoSignal.
func (t *Tally) Signal() Signal { return t.signal }

// Failed reports whether the statistic could not sense, and has given no evidence since.
func (t *Tally) Failed() bool { return t.failed }

// State is Busy for as long as there is a Signal.
func (t *Tally) State() State {
	if t.signal.Kind != NoSignal {
		return Busy
	}
	return t.evidence.state()
}

// Onset estimates when the Signal arrived. It is the last time that the evidence was zero, and so
// lies before any blocks that were not sensed since.
func (t *Tally) Onset() int64 { return t.evidence.lowAt }

// Assume makes the tally Clear without evidence.
func (t *Tally) Assume() {
	t.evidence.assume()
	t.signal = Signal{}
}
