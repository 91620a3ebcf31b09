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
	ratio           float64 // the floor over the steady level, or 0
	// anchor is the floor as last seen. A primary user that fades looks like a falling
	// gain, so the truth may still be there.
	anchor float64
}

func (t *Tracker) followWhileBusy(b sensing.Block) (changed bool) {
	d := &t.drift
	d.samples += float64(b.Samples())
	if d.energy += b.Energy; d.samples < spanEpochs*float64(t.cfg.Epoch) || t.power == 0 {
		return false
	}
	level, before := d.energy/d.samples, d.level
	reach := t.cfg.Drift * float64(b.End-d.levelAt)
	scatter := steadySigmas * math.Sqrt(2*t.spread.value()/d.samples)
	d.samples, d.energy, d.level, d.levelAt = 0, 0, level, b.End

	if before == 0 || math.Abs(level/before-1) > reach+scatter {
		d.ratio, d.highest = 0, max(d.highest, before, level)
		return false
	}
	if d.ratio == 0 {
		step := 1 + t.signal/2
		if level*step < d.highest && level > t.power && level < d.anchor*step {
			t.Scale(level / t.power) // the signal has gone, and left the old floor
		}
		d.ratio, d.highest = t.power/before, 0
	}
	t.Scale(min(max(level*d.ratio/t.power, 1/(1+reach)), 1+reach))
	return true
}
