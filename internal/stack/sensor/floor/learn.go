package floor

import "math"

// judge decides what a whole epoch says of the floor, and reports whether that has changed.
func (t *Tracker) judge(e *epoch, now int64) (changed bool) {
	phase := t.phase()
	if phase != unknown && t.holdsEdge(e) {
		return false
	}
	sigmas, spread := float64(acceptSigmas), t.spread.value()
	if phase != tracking {
		sigmas, spread = learnSigmas, max(spread, e.cells[0].inflation())
	}
	sigma := math.Sqrt(spread / e.samples)
	if phase == confirming && e.mean() > t.stated*(1+max(t.signal/2, acceptSigmas*sigma)) {
		return false
	}
	if phase == unknown {
		return t.begin(e, now)
	}

	if phase == tracking && t.cfg.Guarded {
		// Rough noise wanders. If its high spells passed for signals, the floor and the spread
		// would rest on the low ones.
		wide, before := max(sigma, t.grain.deviation(e.samples)), t.power
		t.watchTrough(e, wide)
		t.watchRise(e, wide, now)
		changed = t.power != before
		if t.rise.masked {
			return changed
		}
	}

	t.fall.add(t, e, sigma)
	switch excess := e.mean()/t.power - 1; {
	case t.fall.proven():
		return t.stepDown(e, now)
	case excess > max(t.signal/2, sigmas*sigma): // a signal
		t.held, t.lowRun = epoch{}, 0
		return changed
	case -excess > t.wellUnder(e, sigma):
		t.lowRun++
		if phase == tracking && t.lowRun < lowEpochs {
			return changed
		}
		return t.stepDown(e, now)
	case phase == tracking:
		t.lowRun = 0
		*e, t.held = t.held, *e
		if e.samples == 0 {
			return changed
		}
	}
	t.accept(e, now)
	return true
}

// stepDown starts a new floor from an epoch under the old one. If a signal has only paused, it
// must not be learnt again, so a guarded floor is confirmed as if a lower one had been stated.
func (t *Tracker) stepDown(e *epoch, now int64) (changed bool) {
	guarded, lower := t.cfg.Guarded && t.Ready(), max(e.mean(), t.power/(1+t.signal))
	lower *= 1 + acceptSigmas*math.Sqrt((t.spread.value()-1)/e.samples) // in rough noise it may be low by chance
	t.restart()
	if guarded {
		t.stated = lower
	}
	return t.begin(e, now)
}

// begin takes the first epoch of a new floor, which is always a change.
func (t *Tracker) begin(e *epoch, now int64) (changed bool) {
	if e.ragged() || t.holdsEdge(e) {
		t.power = e.mean() // only to keep strong signals out of the next epoch
	} else {
		t.accept(e, now)
	}
	return true
}

// holdsEdge reports whether the level within an epoch is far less steady than the noise, as when
// a signal comes or goes. Its mean is then neither the signal's nor the floor's.
func (t *Tracker) holdsEdge(e *epoch) bool {
	return e.cells[1].inflation() > edgeRatio*max(t.grain.spread(), t.spread.value())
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

func (t *Tracker) restart() {
	stated, doubt := t.stated, t.doubt
	if t.Ready() {
		t.Restarts++
		if stated > 0 {
			stated = t.power // the gain may have drifted since
		}
	}
	t.Reset()
	t.stated, t.doubt = stated, doubt
}

func (t *Tracker) accept(e *epoch, now int64) {
	elapsed := float64(now - t.acceptedAt)
	if t.weight == 0 {
		t.power, t.ceiling = e.mean(), math.Inf(1)
	}
	t.spread.add(e, t.power)
	decayed := t.weight * math.Exp(-elapsed/(memoryEpochs*float64(t.cfg.Epoch)))
	t.weight = max(decayed, min(t.weight, leastWeight-1)) + 1
	t.age = (t.age + elapsed) * (1 - 1/t.weight)
	t.ceiling *= 1 + t.cfg.Drift*elapsed
	t.power = min(t.power+(e.mean()-t.power)/t.weight, t.ceiling)
	// The ceiling leaves room for the mean's own scatter, or it would bias it low. Until
	// the spread is known well, that room is not known either.
	if t.weight >= leastWeight {
		t.ceiling = min(t.ceiling, t.power*(1+learnSigmas*t.standardError()))
	}
	t.acceptedAt = now
	t.endDoubt()
	if now >= t.drift.maskedUntil {
		t.drift = drift{anchor: t.power}
	}
}
