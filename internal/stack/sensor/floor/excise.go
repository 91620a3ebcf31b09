package floor

import (
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// In nats: the evidence at which a signal is on, and the most that is kept to be worked off.
	onLevel, onCap = 10, 20
	// The step looked for is at least stepSigmas standard deviations of an epoch's mean. The level
	// heard so far serves as a reference once the step is as many of its own standard errors.
	stepSigmas = 4
	// staleEpochs is the time in which an epoch must fill. Over a longer one, chance would fill
	// it with the lowest moments of a signal.
	staleEpochs = 250
)

// excision cuts signals out of the samples from which a floor is learnt, block by block. So the
// floor can be pieced together from the gaps of a signal that is nearly always on. It is a
// cumulative sum of the evidence for a step up, and samples count once that is back at zero.
type excision struct {
	evidence float64
	on       bool
	// pending is the tracker's epoch, with the samples since the evidence was last zero.
	pending  epoch
	openedAt int64
}

// reference returns the level that the floor is being learnt at, or all zero while too little
// has been heard.
func (t *Tracker) reference() sensing.Floor {
	samples := t.weight*float64(t.cfg.Epoch) + t.epoch.samples
	sigma := t.grain.deviation(samples)
	if stepSigmas*sigma > t.step() {
		return sensing.Floor{}
	}
	power := (t.weight*float64(t.cfg.Epoch)*t.power + t.epoch.energy) / samples
	return sensing.Floor{Power: power, Spread: t.grain.spread(), Error: sigma}
}

// step returns the least step up that stands out of the noise, as a share of the floor.
func (t *Tracker) step() float64 {
	return max(t.signal, stepSigmas*t.grain.deviation(float64(t.cfg.Epoch)))
}

// excise takes a block while learning, and adds to the epoch what has proved free of signals.
func (t *Tracker) excise(b sensing.Block) {
	x, n := &t.excision, float64(b.Samples())
	if t.epoch.samples == 0 && x.evidence == 0 {
		x.openedAt = b.Start
	}
	if b.End-x.openedAt > staleEpochs*t.cfg.Epoch {
		t.epoch, x.pending, x.openedAt = epoch{}, epoch{}, b.Start
	}
	level := t.stated
	if heard := t.reference(); heard.Power > 0 && (level == 0 || heard.Power*(1+heard.Error) < level) {
		level = heard.Power * (1 + heard.Error)
	}
	if level == 0 {
		x.evidence = 0
	} else {
		step, spread := t.step(), t.grain.spread()
		x.evidence = min(max(x.evidence+(b.Energy/level*step/(1+step)-n*math.Log1p(step))/spread, 0), onCap)
	}

	x.pending.add(n, b.Energy, &t.cfg)
	x.on = x.on || x.evidence >= onLevel
	switch {
	case x.on:
		x.pending, x.on = t.epoch, x.evidence > 0
	case x.evidence == 0:
		t.epoch = x.pending
	}
}
