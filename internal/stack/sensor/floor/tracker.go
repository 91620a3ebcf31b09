// Package floor measures and follows the power received when no primary user is there.
//
// Energy alone cannot tell a primary user from noise, so the rule is about how the level
// moves. A receiver's gain drifts slowly, and a primary user comes at once. The floor
// follows slow change in either direction, falls to any lower level that lasts, and never
// follows a step up.
//
// Samples are judged in intervals of a few milliseconds, or epochs. A Tracker has these phases:
//
//	unknown ──first epoch──► learning ──ReadyEpochs accepted──► tracking
//	                          │    ▲                               │
//	                          └────┴─────the level steps down──────┘
//
//	confirming ──ReadyEpochs accepted, near the stated floor or under it──► tracking
//	 │    ▲                                                                    │
//	 └────┴───────────────the level steps down, or dips (Doubt)────────────────┘
//
// The second line is that of a floor that was stated or calibrated, until Reset, and of a
// Guarded one after a step down or a dip. Either shows that the floor was learnt with a signal
// on. Only while tracking is there a Floor.
//
// tracker.go takes the blocks, excise.go cuts signals out of them while learning, and learn.go
// judges the epochs. fall.go and rise.go find small steps down and up, trough.go bounds the floor
// by its lowest epochs, doubt.go sets it aside after a dip, and drift.go follows the gain under a
// signal. spread.go measures the noise's variance, and grain.go guesses it without a floor.
package floor

import (
	"cmp"
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

// Config describes a Tracker. Times are in samples.
type Config struct {
	// Power, unless 0, is the floor as stated or calibrated. With Exact it is the truth
	// for all time, and the noise is white.
	Power float64
	Exact bool

	// Epoch is the number of samples that are judged together, a few milliseconds'
	// worth. The floor is known once ReadyEpochs of them have been accepted.
	Epoch       int64
	ReadyEpochs int
	// Block is the length of most blocks.
	Block int64
	// Drift is the fastest change that is followed, as a share of the floor a sample.
	Drift float64
	// Guarded keeps out of the floor even the steps up that are too small for the detector, and
	// those that come while it is learnt.
	Guarded bool
}

// Tuning, in epochs where not said otherwise.
const (
	// An epoch's weight in the mean halves in about this time, but the mean never rests
	// on fewer than leastWeight epochs once it has had that many.
	memoryEpochs = 125
	leastWeight  = 24
	// lowEpochs in a row, well under the floor, show that it was learnt with a signal on.
	lowEpochs = 3
	// strongRatio over the floor is the least that counts as a strong signal.
	strongRatio = 2
	// edgeRatio times the spread, within one epoch, shows an edge. Noise reaches it once in 1000.
	edgeRatio = 4
	// roughest is a spread beyond that of the receivers measured.
	roughest = 64

	// In standard deviations: how far over the floor an epoch may lie while the spread is
	// still unknown, and afterwards; how far under it is "well under"; how far over a
	// block is no noise at all; and the margin reported as the floor's error.
	learnSigmas   = 4
	acceptSigmas  = 2.5
	lowSigmas     = 5
	outlierSigmas = 8
	errorSigmas   = 2
)

// estimate is what the accepted epochs say.
type estimate struct {
	power      float64
	weight     float64 // the epochs in power
	acceptedAt int64
	age        float64 // the mean age of those epochs at that time, in samples
	// ceiling is the most that power may be. It climbs at the fastest drift.
	ceiling float64
	spread  spread
}

// Tracker follows the floor of one label. It is a plain value: a copy goes on by itself.
type Tracker struct {
	cfg Config
	// signal is the power of the primary user looked for, over this floor, and leastSignal the
	// lowest that it has been.
	signal, leastSignal float64

	// stated, unless 0, is the level that learning must stay near or under.
	stated float64

	estimate

	// An epoch is held until the next has passed too, because the detector needs time to
	// notice a weak primary user.
	epoch, held epoch
	lowRun      int  // epochs in a row that lay well under the floor
	wasIdle     bool // the detector, at the last block

	grain    grain
	excision excision
	doubt    doubt
	rise     rise
	trough   trough
	fall     fall
	drift    drift
	// Restarts counts the times that the floor fell by a step, and was learnt again.
	Restarts uint64
}

// New returns a tracker.
func New(cfg Config) Tracker {
	return Tracker{cfg: cfg, stated: cfg.Power, estimate: estimate{power: cfg.Power}, drift: drift{anchor: cfg.Power}, excision: excision{evidence: onLevel, on: cfg.Power > 0}}
}

// Reset forgets the floor, unless it is exact.
func (t *Tracker) Reset() {
	if !t.cfg.Exact {
		*t = Tracker{cfg: t.cfg, signal: t.signal, leastSignal: t.leastSignal, grain: t.grain, Restarts: t.Restarts}
	}
}

// Resume returns a copy that knows the same floor, for samples on another clock.
func (t *Tracker) Resume() Tracker {
	return Tracker{cfg: t.cfg, stated: t.stated, grain: t.grain, estimate: estimate{power: t.power, weight: t.weight, ceiling: t.ceiling, spread: t.spread}, drift: drift{anchor: t.power}}
}

// AcceptEarly makes the tracker Ready on what it has, if that is at least so many epochs. It is
// for a recording that ends too soon.
func (t *Tracker) AcceptEarly(epochs int) {
	if t.weight > float64(epochs)-0.5 {
		t.cfg.ReadyEpochs = min(t.cfg.ReadyEpochs, int(t.weight))
	}
}

// Epoch returns Config.Epoch.
func (t *Tracker) Epoch() int64 { return t.cfg.Epoch }

// Exact reports whether the floor was given as the truth.
func (t *Tracker) Exact() bool { return t.cfg.Exact }

// Stated returns Config.Power.
func (t *Tracker) Stated() float64 { return t.cfg.Power }

type phase uint8

const (
	unknown    phase = iota // there is no level to compare with
	learning                // from the air alone
	confirming              // learning, near a stated floor or under it
	tracking
)

func (t *Tracker) phase() phase {
	switch {
	case t.Ready():
		return tracking
	case t.power == 0:
		return unknown
	case t.stated > 0:
		return confirming
	}
	return learning
}

// Ready reports whether the floor is known.
func (t *Tracker) Ready() bool { return t.cfg.Exact || t.weight >= float64(t.cfg.ReadyEpochs) }

// Floor returns what is known of the floor: all zero until it is Ready.
func (t *Tracker) Floor() sensing.Floor {
	switch {
	case t.cfg.Exact:
		return sensing.Floor{Power: t.power}
	case !t.Ready():
		return sensing.Floor{}
	}
	return sensing.Floor{Power: t.power, Spread: t.spread.value(), Error: errorSigmas * t.standardError()}
}

// SetSignal sets the power of the primary user looked for, over this floor. Levels more
// than half of it up are never learnt.
func (t *Tracker) SetSignal(relative float64) {
	t.signal, t.leastSignal = relative, min(relative, cmp.Or(t.leastSignal, relative))
}

// Scale multiplies the floor, because the receiver's gain is known to have changed.
func (t *Tracker) Scale(factor float64) {
	if !t.cfg.Exact {
		t.stated *= factor
		t.power *= factor
		t.ceiling *= factor
		t.rise.before.power *= factor
		t.rise.before.ceiling *= factor
		for i := range t.trough.means {
			t.trough.means[i] *= float32(factor)
		}
		t.doubt.power *= factor
		t.doubt.ceiling *= factor
		t.doubt.stated *= factor
		t.doubt.heard.Power *= factor
	}
}

// Cap lowers the floor to the given power if it is higher, and lets it rise past that only by drift.
func (t *Tracker) Cap(power float64) {
	t.power, t.ceiling = min(t.power, power), min(t.ceiling, power)
}

func (t *Tracker) standardError() float64 {
	return math.Sqrt(t.spread.value() / (float64(t.cfg.Epoch) * t.weight))
}

// Observe takes a block of the tracker's label, and reports whether the Floor has changed.
// busy says that the detector holds the channel to be occupied.
func (t *Tracker) Observe(b sensing.Block, busy bool) (changed bool) {
	n := float64(b.Samples())
	if t.cfg.Exact || n <= 0 || !(b.Energy > 0) || math.IsInf(b.Energy, 0) {
		return false
	}
	drifted := t.followGain(b)
	// A strong signal is seen at once, so what came before it is still noise. The detector
	// takes a while over a weak one, which may so be in the epochs not yet accepted.
	strong := t.power > 0 && b.Energy/n > t.power*(1+max(strongRatio-1, t.signal, outlierSigmas*math.Sqrt(t.spread.value()/n)))
	busy = busy && t.Ready() // a detector without a floor is always busy
	if busy && t.wasIdle && !strong {
		t.epoch, t.held = epoch{}, epoch{}
	}
	t.wasIdle = !busy
	if busy || strong {
		return drifted
	}
	t.grain.add(n, b.Energy, &t.cfg)
	if t.cfg.Guarded && !t.Ready() {
		t.excise(b)
	} else {
		t.epoch.add(n, b.Energy, &t.cfg)
	}
	if t.epoch.samples < float64(t.cfg.Epoch) {
		return drifted
	}
	whole := t.epoch
	t.epoch, t.excision = epoch{}, excision{}
	learnt := t.judge(&whole, b.End)
	return learnt || drifted
}
