package floor

import "math"

// judge decides what a whole epoch says of the floor, and reports whether that has changed.
func (t *Tracker) judge(e *epoch, now int64) (changed bool) {
	phase := t.phase()
	sigmas, spread := float64(acceptSigmas), t.spread.value()
	if phase != tracking {
		sigmas, spread = learnSigmas, max(spread, e.inflation())
	}
	sigma := math.Sqrt(spread / e.samples)
	if phase == confirming {
		t.confirm(e, sigma)
		if e.samples == 0 {
			return false
		}
	}
	if phase == unknown {
		return t.begin(e, now)
	}

	if phase == tracking && t.cfg.Guarded {
		wasMasked := t.rise.masked
		t.watchRise(e, sigma, now)
		if t.rise.masked {
			return !wasMasked || t.acceptedAt == now
		}
	}

	t.fall.add(t, e, sigma)
	switch excess := e.mean()/t.power - 1; {
	case t.fall.proven():
		return t.stepDown(e, now)
	case excess > max(t.signal/2, sigmas*sigma): // a signal
		t.held, t.lowRun = epoch{}, 0
		return false
	case -excess > t.wellUnder(e, sigma):
		t.lowRun++
		if phase == tracking && t.lowRun < lowEpochs {
			return false
		}
		return t.stepDown(e, now)
	case phase == tracking:
		t.lowRun = 0
		*e, t.held = t.held, *e
		if e.samples == 0 {
			return false
		}
	}
	t.accept(e, now)
	return true
}

// stepDown starts a new floor from an epoch under the old one. If a signal has only paused, it
// must not be learnt again, so a guarded floor is confirmed as if a lower one had been stated.
func (t *Tracker) stepDown(e *epoch, now int64) (changed bool) {
	guarded, lower := t.cfg.Guarded && t.Ready(), max(e.mean(), t.power/(1+t.signal))
	lower *= 1 + acceptSigmas*math.Sqrt(t.spread.value()/e.samples) // the epoch may be low by chance
	t.restart()
	if guarded {
		t.stated = lower
	}
	return t.begin(e, now)
}

// begin takes the first epoch of a new floor, which is always a change.
func (t *Tracker) begin(e *epoch, now int64) (changed bool) {
	if e.ragged() {
		t.power = e.mean() // only to keep strong signals out of the next epoch
	} else {
		t.accept(e, now)
	}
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

// confirm guards the learning of a stated floor. That takes an unbroken run of epochs near
// the stated level or under it, less the first and the last, which may hold the edge of a
// signal. So confirm replaces e with the epoch before it, or empties it if that cannot be used.
func (t *Tracker) confirm(e *epoch, sigma float64) {
	switch {
	case e.mean() > t.stated*(1+max(t.signal/2, acceptSigmas*sigma)):
		drift := t.drift
		t.restart()
		*e, t.power, t.afterSignal, t.drift = epoch{}, t.stated, true, drift
	case t.afterSignal:
		*e, t.afterSignal = epoch{}, false
	default:
		*e, t.held = t.held, *e
	}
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
	t.age = (t.age + elapsed) * (1 - 1/t.weight)
	t.ceiling *= 1 + t.cfg.Drift*elapsed
	t.power = min(t.power+(e.mean()-t.power)/t.weight, t.ceiling)
	// The ceiling leaves room for the mean's own scatter, or it would bias it low. Until
	// the spread is known well, that room is not known either.
	if t.weight >= leastWeight {
		t.ceiling = min(t.ceiling, t.power*(1+learnSigmas*t.standardError()))
	}
	t.acceptedAt = now
	if now >= t.drift.maskedUntil {
		t.drift = drift{anchor: t.power}
	}
}
