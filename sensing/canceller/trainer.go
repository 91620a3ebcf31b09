package canceller

import (
	"math"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// A refit may leave nearRatio times the residual of the last accepted one.
	// While refits are rejected the allowance grows by the same ratio, at most
	// once an interval and once in patienceSamples: a lasting rise is accepted in
	// the end, and a collision is over long before.
	nearRatio       = 1.5
	patienceSamples = 1 << 19
	// maxRise bounds that wait, even after a residual of zero.
	maxRise = 1e4
	// A refit that gains this share of its residual is followed by another at
	// once; one that gains less than stillShare doubles the interval.
	improvingShare = 0.05
	stillShare     = 0.005
	maxSpacing     = 8
	// Blocks this far under the model's residual show that its snapshot was spoilt.
	spoiltRatio = 4
)

// The phases of a trainer. Storing one hands over the snapshot and the result.
const (
	gathering = iota // the sample path has them
	waiting          // Refit has them
	refitted         // the sample path has them again
)

// A trainer decides when to take a snapshot, and whether to believe its fit.
type trainer struct {
	fitter fitter // Refit's alone
	cfg    Config

	phase    atomic.Int32
	snapshot snapshot
	result   result
	usable   bool
	previous float64 // the residual of the model in use, on the snapshot

	// The rest is the sample path's alone.
	wanted    bool // a snapshot is due now, whatever dueAt says
	dueAt     int64
	applyAt   int64
	spacing   int64   // in intervals
	accepted  float64 // the residual of the last accepted refit
	allowance float64
	relaxAt   int64
}

func newTrainer(cfg Config) *trainer {
	cfg.SettleSamples = max(cfg.SettleSamples, 0)
	cfg.LatencySamples = max(cfg.LatencySamples, 0)
	cfg.IntervalSamples = min(max(cfg.IntervalSamples, 0), math.MaxInt64/(2*maxSpacing))
	return &trainer{cfg: cfg, wanted: true, spacing: 1}
}

// Retrain drops any partial snapshot, and takes the next as soon as it can.
func (c *Canceller) Retrain() {
	t := c.trainer
	if t == nil {
		return
	}
	t.wanted, t.spacing = true, 1
	if t.phase.Load() == gathering {
		t.snapshot.reset()
	}
}

// RefitDue reports whether a snapshot waits for Refit. Any goroutine may call it.
func (c *Canceller) RefitDue() bool { return c.trainer != nil && c.trainer.phase.Load() == waiting }

// Refit fits a model to the snapshot if one waits, which takes milliseconds,
// and otherwise returns at once. One goroutine calls it: a worker, or on a
// lock-step clock the sample path's own, between blocks.
func (c *Canceller) Refit() {
	if !c.RefitDue() {
		return
	}
	t := c.trainer
	delay, txPower := t.fitter.findDelay(&t.snapshot)
	t.snapshot.trim(delay)
	r := &t.result
	*r, t.usable = t.fitter.fit(&t.snapshot, delay, txPower, &c.model)
	if t.usable {
		t.previous = t.fitter.score(&t.snapshot, &c.model).power
		// The overfit counts twice: it flatters the new model on its own snapshot,
		// and harms it by as much on any other.
		r.improvement = max(t.previous-r.residualPower-2*r.overfitPower, 0)
	}
	t.phase.Store(refitted)
}

// observe is told the residual power of each block of own samples.
func (t *trainer) observe(power float64) {
	if power*spoiltRatio < t.accepted && t.phase.Load() == gathering {
		t.wanted = true
	}
}

// gather adds the steady own samples of a block to the snapshot, if one is due.
func (c *Canceller) gather(start int64, rx []complex64) {
	t := c.trainer
	if (!t.wanted && start < t.dueAt) || t.phase.Load() != gathering {
		return
	}
	delay, end := int64(c.model.delay), start+int64(len(rx))
	for at := start; ; {
		b, ok := c.history.next(at - delay)
		if !ok || b.start+delay >= end {
			return
		}
		b.start += t.cfg.SettleSamples
		from, to := max(at, b.start+delay), min(end, b.end+delay)
		at = b.end + delay
		if from >= to {
			continue
		}
		own := rx[from-start : to-start]
		switch peak := float64(dsp.Peak(own)); {
		case !finite(peak):
		case peak >= dsp.ClipLevel:
			c.status.ClippedSamples += uint64(len(own))
		case t.snapshot.add(&c.history, b, from, own):
			t.wanted, t.applyAt = false, to+t.cfg.LatencySamples
			t.phase.Store(waiting)
			return
		}
	}
}

// applyRefit adopts or rejects a finished refit whose time has come.
func (c *Canceller) applyRefit(now int64) {
	t := c.trainer
	if now < t.applyAt || t.phase.Load() != refitted {
		return
	}
	r := &t.result
	first := !c.status.Trained
	if t.usable && (first || r.residualPower <= t.allowance || r.residualPower <= t.previous/2) {
		c.adopt(r)
		c.heldGain = 1 // the new model has the gain in it
		t.schedule(now, first)
	} else {
		c.status.Rejected++
		t.wanted = true
		t.relax(now)
	}
	t.snapshot.reset()
	t.phase.Store(gathering)
}

// schedule plans the snapshot after an accepted one.
func (t *trainer) schedule(now int64, first bool) {
	r := &t.result
	t.accepted, t.allowance = r.residualPower, nearRatio*r.residualPower
	t.relaxAt = now
	if first || r.improvement > improvingShare*r.residualPower {
		t.wanted = true
	}
	if t.wanted || r.improvement > stillShare*r.residualPower {
		t.spacing = 1
	}
	t.dueAt = now + t.spacing*t.cfg.IntervalSamples
	if !t.wanted {
		t.spacing = min(2*t.spacing, maxSpacing)
	}
}

// relax raises the allowance after a rejected refit.
func (t *trainer) relax(now int64) {
	if !t.usable || now < t.relaxAt {
		return
	}
	t.allowance = max(nearRatio*t.allowance, t.result.residualPower/maxRise)
	t.relaxAt = now + max(t.cfg.IntervalSamples, patienceSamples)
}
