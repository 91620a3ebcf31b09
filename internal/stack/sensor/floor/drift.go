package floor

import (
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// spanEpochs is the length of the spans whose levels are compared.
	spanEpochs = 64
	// steadySigmas is the scatter allowed between the spans of a steady signal.
	steadySigmas = 4
	// trendSpans is the memory of a trend.
	trendSpans = 8
)

// drift follows the receiver's gain while the noise cannot be seen. Gain scales a steady
// primary user and the noise alike, so the floor keeps its ratio to their sum. Without
// this, a falling gain would make a weak primary user look like noise within seconds,
// and a rising one would make the noise look like a primary user for good.
type drift struct {
	samples, energy float64
	level           float64 // of the last span
	levelAt         int64
	highest         float64 // since the level was last steady
	ratio           float64 // the floor over the steady level
	// anchor is the floor as last seen. A primary user that fades looks like a falling
	// gain, so the truth may still be there.
	anchor float64
	steady int // spans in a row
	// steadyFrom and trendFrom are the level and the trend's floor at the first of them.
	steadyFrom, trendFrom float64
	trend                 trend
	// maskedUntil is a while after the noise was last masked by signals that the detector let
	// pass. A glimpse of the noise before then is too little to follow the gain by.
	maskedUntil int64
}

// trend is where the floor would be if a fluctuating signal kept its mean strength. That
// is a guess: it may lower the floor, but raises it only once the signal has gone.
type trend struct {
	floor, ratio float64
	level, spans float64
}

// add takes a span's level. The floor moves by at most reach, and leaves out a change
// of more than step.
func (r *trend) add(level, reach, step float64) {
	r.spans++
	r.level += (level - r.level) / min(r.spans, trendSpans)
	switch change := r.level * r.ratio / r.floor; {
	case r.spans <= trendSpans:
		r.ratio = r.floor / r.level
	case change > step || change < 1/step:
		r.spans = 0
	default:
		r.floor *= min(max(change, 1/(1+reach)), 1+reach)
	}
}

// followGain compares the mean level of each span with that of the one before. An accepted
// epoch starts it afresh, so it acts only while the noise is hidden.
func (t *Tracker) followGain(b sensing.Block) (changed bool) {
	d := &t.drift
	d.samples += float64(b.Samples())
	d.energy += b.Energy
	if d.samples < spanEpochs*float64(t.cfg.Epoch) || t.power == 0 {
		return false
	}
	level, before := d.energy/d.samples, d.level
	reach := t.cfg.Drift * float64(b.End-d.levelAt) // the most that drift can have changed
	scatter := steadySigmas * math.Sqrt(2*t.spread.value()/d.samples)
	d.samples, d.energy, d.level, d.levelAt = 0, 0, level, b.End

	step := 1 + t.signal/2 // a change by this factor is a signal, and no drift
	if before == 0 || d.steady >= trendSpans {
		d.trend = trend{floor: t.power}
	}
	d.trend.add(level, reach, step)
	if b.End < d.maskedUntil {
		// Their level wanders with their traffic, so it may only keep the floor from absorbing
		// them as the gain falls. Nor may it sink the floor until the lowest epochs look like a signal.
		d.steady = 0
		t.Scale(min(max(d.trend.floor, t.trough.level/(1+t.signal/3)), d.anchor) / t.power)
		return true
	}
	if before == 0 || math.Abs(level/before-1) > reach+scatter { // not steady
		d.highest, d.steady = max(d.highest, before, level), 0
		changed = d.trend.floor < t.power
		t.Scale(min(d.trend.floor/t.power, 1))
		return changed
	}
	d.steady++
	if d.steady == 1 {
		d.ratio, d.steadyFrom, d.trendFrom = t.power/before, before, d.trend.floor
	}
	if d.steady == trendSpans {
		if level > t.power && d.gone(step, scatter) {
			d.ratio = 1
			t.Scale(level / t.power)
		}
		d.highest = 0
	}
	t.Scale(min(max(level*d.ratio/t.power, 1/(1+reach)), 1+reach))
	return true
}

// gone reports whether a level that has become steady is the noise alone. It must have
// stepped down, to the trend's floor or to the anchor. A signal over a falling gain passes
// the anchor too, but does not stay there.
func (d *drift) gone(step, scatter float64) bool {
	near := func(level, ratio float64) bool { return d.steadyFrom < level*ratio && level < d.steadyFrom*ratio }
	return d.steadyFrom*step < d.highest && (near(d.trendFrom, step) || near(d.anchor, step) && near(d.level, 1+scatter))
}
