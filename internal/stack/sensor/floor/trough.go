package floor

import "slices"

const (
	// troughEpochs are the latest that are kept, and the lowest quarter of them is the trough.
	troughEpochs = 32
	// In noise alone the trough lies troughSigmas deviations of an epoch under the floor, and
	// marginSigmas is three times its scatter.
	troughSigmas, marginSigmas = 1.27, 0.73
)

// trough bounds the floor by the lowest of the recent epochs. Faint signals that are on for most
// of the time can creep into a mean, above all under a falling gain, but their gaps still show
// the noise.
type trough struct {
	means [troughEpochs]float32
	count int
	level float64 // the floor that they would give if the trough were noise alone, or 0
}

// watchTrough takes an epoch while tracking, whose standard deviation is sigma.
func (t *Tracker) watchTrough(e *epoch, sigma float64) {
	r := &t.trough
	// A dropout must not drag the floor down.
	r.means[r.count%troughEpochs] = float32(max(e.mean(), t.power*(1-t.wellUnder(e, sigma))))
	r.count++
	if r.count < troughEpochs {
		return
	}
	sorted, sum := r.means, 0.0
	slices.Sort(sorted[:])
	for _, mean := range sorted[:troughEpochs/4] {
		sum += float64(mean)
	}
	r.level = sum / (troughEpochs / 4) * (1 + troughSigmas*sigma)
	bound := r.level * (1 + marginSigmas*sigma)
	t.power, t.rise.before.power, t.drift.anchor = min(t.power, bound), min(t.rise.before.power, bound), min(t.drift.anchor, bound)
}
