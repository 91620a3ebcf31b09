// Package floor measures and follows the power received when no primary user is there.
//
// Energy alone cannot tell a primary user from noise, so the rule is about how the level
// moves. A receiver's gain drifts slowly, and a primary user comes at once. The floor
// follows slow change in either direction, falls to any lower level that lasts, and never
// follows a step up.
package floor

import (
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

// Tracker follows the floor of one label. It is a plain value: a copy goes on by itself.
type Tracker struct {
	cfg Config
	// signal is the power of the primary user looked for, over this floor.
	signal float64

	// stated, unless 0, is the level that learning must stay near or under. edge says
	// that the last epoch did not, so the next may hold the end of a signal.
	stated float64
	edge   bool

	power      float64
	weight     float64 // the epochs in power
	acceptedAt int64
	// ceiling is the most that power may be. It climbs at the fastest drift.
	ceiling float64
	spread  spread

	// An epoch is held until the next has passed too, because the detector needs time to
	// notice a weak primary user.
	epoch, held epoch
	low         int
	trusted     bool

	fall  fall
	drift drift
	// Restarts counts the times that the floor fell by a step, and was learnt again.
	Restarts uint64
}

// New returns a tracker.
func New(cfg Config) Tracker {
	return Tracker{cfg: cfg, stated: cfg.Power, power: cfg.Power, drift: drift{anchor: cfg.Power}}
}

// Reset forgets the floor, unless it is exact.
func (t *Tracker) Reset() {
	if !t.cfg.Exact {
		*t = Tracker{cfg: t.cfg, signal: t.signal, Restarts: t.Restarts}
	}
}

// Resume returns a copy that knows the same floor, for samples on another clock.
func (t *Tracker) Resume() Tracker {
	return Tracker{cfg: t.cfg, stated: t.stated, power: t.power, weight: t.weight, ceiling: t.ceiling, spread: t.spread, drift: drift{anchor: t.power}}
}

// MakeDo makes the tracker Ready on what it has, if that is at least so many epochs.
func (t *Tracker) MakeDo(epochs int) bool {
	if t.weight > float64(epochs)-0.5 {
		t.cfg.ReadyEpochs = min(t.cfg.ReadyEpochs, int(t.weight))
	}
	return t.Ready()
}

// Epoch returns Config.Epoch.
func (t *Tracker) Epoch() int64 { return t.cfg.Epoch }

// Exact reports whether the floor was given as the truth.
func (t *Tracker) Exact() bool { return t.cfg.Exact }

// Stated returns Config.Power.
func (t *Tracker) Stated() float64 { return t.cfg.Power }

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
func (t *Tracker) SetSignal(relative float64) { t.signal = relative }

// Scale multiplies the floor, because the receiver's gain is known to have changed.
func (t *Tracker) Scale(factor float64) {
	if !t.cfg.Exact {
		t.stated *= factor
		t.power *= factor
		t.ceiling *= factor
	}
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
	changed = t.followWhileBusy(b)
	// A strong signal is seen at once, so what came before it is still noise.
	strong := t.power > 0 && b.Energy/n > t.power*(1+max(strongRatio-1, t.signal, outlierSigmas*math.Sqrt(t.spread.value()/n)))
	if busy = busy && t.Ready(); busy && t.trusted && !strong {
		t.epoch, t.held = epoch{}, epoch{}
	}
	if t.trusted = !busy; busy || strong {
		return changed
	}
	if t.epoch.add(n, b.Energy, &t.cfg); t.epoch.samples < float64(t.cfg.Epoch) {
		return changed
	}
	e := t.epoch
	t.epoch = epoch{}
	return t.judge(&e, b.End) || changed
}

// judge decides what a whole epoch says of the floor.
func (t *Tracker) judge(e *epoch, now int64) (changed bool) {
	sigmas, inflation := float64(acceptSigmas), t.spread.value()
	if !t.Ready() {
		sigmas, inflation = learnSigmas, max(inflation, e.inflation())
	}
	sigma := math.Sqrt(inflation / e.samples)
	if t.stated > 0 && !t.Ready() && !t.vouch(e, sigma) {
		return false
	}
	switch excess := e.mean()/t.power - 1; {
	case t.power == 0:
	case t.fell(e, sigma):
		t.restart()
	case excess > max(t.signal/2, sigmas*sigma):
		t.held, t.low = epoch{}, 0
		return false
	case -excess > t.wellUnder(e, sigma):
		if t.low++; t.Ready() && t.low < lowEpochs {
			return false
		}
		t.restart()
	case t.Ready():
		t.low = 0
		if *e, t.held = t.held, *e; e.samples == 0 {
			return false
		}
	}
	if t.power == 0 && e.ragged() {
		t.power = e.mean() // only to keep strong signals out of the next epoch
		return true
	}
	t.accept(e, now)
	return true
}

// wellUnder returns the share by which an epoch must lie under the floor to count as low.
// A young floor's spread, and the signal that rests on it, may be swollen by the edge of a
// signal, and must not shield the floor from the noise that would prove it wrong.
func (t *Tracker) wellUnder(e *epoch, sigma float64) float64 {
	share := max(t.signal/4, lowSigmas*sigma)
	if t.weight < leastWeight {
		return min(share, lowSigmas*math.Sqrt(roughest/e.samples))
	}
	return share
}

// vouch guards the learning of a stated floor. It takes an unbroken run of epochs near
// that level, less the first and the last, which may hold the edge of a signal. It
// replaces e with the epoch before it, and reports whether that one may be used.
func (t *Tracker) vouch(e *epoch, sigma float64) bool {
	if e.mean() > t.stated*(1+max(t.signal/2, acceptSigmas*sigma)) {
		drift := t.drift
		t.restart()
		t.power, t.edge, t.drift = t.stated, true, drift
		return false
	}
	if t.edge {
		t.edge = false
		return false
	}
	*e, t.held = t.held, *e
	return e.samples > 0
}

func (t *Tracker) restart() {
	stated := t.stated
	if t.Ready() {
		t.Restarts++
		if stated > 0 {
			stated = t.power // the gain may have drifted since
		}
	}
	t.Reset()
	t.stated = stated
}

func (t *Tracker) accept(e *epoch, now int64) {
	elapsed := float64(now - t.acceptedAt)
	if t.weight == 0 {
		t.power, t.ceiling = e.mean(), math.Inf(1)
	}
	t.spread.add(e, t.power)
	decayed := t.weight * math.Exp(-elapsed/(memoryEpochs*float64(t.cfg.Epoch)))
	t.weight = max(decayed, min(t.weight, leastWeight-1)) + 1
	t.ceiling *= 1 + t.cfg.Drift*elapsed
	t.power = min(t.power+(e.mean()-t.power)/t.weight, t.ceiling)
	// The ceiling leaves room for the mean's own scatter, or it would bias it low. Until
	// the spread is known well, that room is not known either.
	if t.weight >= leastWeight {
		t.ceiling = min(t.ceiling, t.power*(1+learnSigmas*t.standardError()))
	}
	t.acceptedAt, t.drift = now, drift{anchor: t.power}
}
