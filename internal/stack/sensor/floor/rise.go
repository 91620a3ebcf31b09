package floor

// In standard deviations of an epoch: the excess that counts as none, the sum of the rest
// at which the noise is masked, and the most that is then kept to be worked off.
const (
	riseSlackSigmas = 0.6
	riseSigmas      = 5
	riseCapSigmas   = 15

	// A young floor may be low by chance. An excess of up to youngSigmas of its standard errors is
	// put down to that.
	youngSigmas = 3
	// excessEpochs is the memory of the mean excess.
	excessEpochs = 32
	// A masking level is noise after all if, over calmEpochs, its variance is under calmRatio
	// times that of the noise. Nodes that come and go add more.
	calmEpochs = 400
	calmRatio  = 1.3
)

// rise finds a step up that is too small for the detector, such as distant nodes of our own
// kind make. They must not be learnt: they leave when the primary user comes, which then
// takes their place under the floor. It is a cumulative sum over epochs, and while it
// stands the noise is masked and the floor stays where it was.
type rise struct {
	evidence float64
	masked   bool
	// before is the floor when the evidence was last zero, and began is that time.
	before estimate
	began  int64
	// excess is the recent mean of the epochs over the floor, as a share of it.
	excess, excessWeight float64
	// The masked epochs' count, and the sums of their excess and its square.
	epochs, sum, squares float64
}

// Interference returns the mean power of the faint signals that mask the noise, or 0.
func (t *Tracker) Interference() float64 {
	if !t.rise.masked {
		return 0
	}
	return max(t.rise.excess, 0) * t.power
}

// MaskedSince returns when the noise was last heard alone, or 0 if it is not masked.
func (t *Tracker) MaskedSince() int64 {
	if !t.rise.masked {
		return 0
	}
	return t.rise.began
}

// watchRise takes an epoch while tracking, whose standard deviation is sigma.
func (t *Tracker) watchRise(e *epoch, sigma float64, now int64) {
	r, excess := &t.rise, e.mean()/t.power-1
	if r.evidence == 0 {
		*r = rise{before: t.estimate, began: now}
	}
	r.excessWeight = min(r.excessWeight+1, excessEpochs)
	r.excess += (min(excess, t.signal) - r.excess) / r.excessWeight
	// A mean trails a drift by its age. One that is old because the noise is seldom seen must
	// not let the signals in that hide it.
	lag := t.cfg.Drift * min(t.age, 2*memoryEpochs*float64(t.cfg.Epoch))
	step := (excess-lag)/sigma - riseSlackSigmas
	r.evidence = min(max(r.evidence+min(step, riseSigmas/2), 0), riseCapSigmas)
	switch {
	case r.evidence == 0:
		r.masked = false
	case r.masked:
		t.drift.maskedUntil = now + 2*spanEpochs*t.cfg.Epoch
		t.watchCalm(excess, sigma, now)
	case r.evidence >= riseSigmas:
		r.masked, t.estimate, t.held = true, r.before, epoch{}
	}
}

// watchCalm takes a level that is as steady as noise for the floor. The gain may have drifted
// up while the noise was masked, and a faint signal that never pauses does no harm.
func (t *Tracker) watchCalm(excess, sigma float64, now int64) {
	r := &t.rise
	r.epochs, r.sum, r.squares = r.epochs+1, r.sum+excess, r.squares+excess*excess
	mean := r.sum / r.epochs
	if r.epochs == leastWeight && t.weight < leastWeight && mean < youngSigmas*t.standardError() {
		t.power, t.weight = t.power*(1+mean), leastWeight
		t.acceptedAt, t.drift, *r = now, drift{anchor: t.power}, rise{}
		return
	}
	if r.epochs < calmEpochs {
		return
	}
	variance := r.squares/r.epochs - mean*mean
	r.epochs, r.sum, r.squares = 0, 0, 0
	if variance < calmRatio*sigma*sigma && mean < t.signal/2 {
		t.power *= 1 + min(mean, t.cfg.Drift*float64(now-t.acceptedAt))
		t.ceiling, t.acceptedAt, t.drift = max(t.ceiling, t.power), now, drift{anchor: t.power}
	}
}
