package floor

import "slices"

const (
	// troughEpochs are the latest that are kept, and the lowest quarter of them is the trough.
	troughEpochs = 32
	// In noise alone the trough lies 1.27 deviations of an epoch under the floor, give or take 0.25.
	troughSigmas = 2
)

// trough bounds the floor by the lowest of the recent epochs. Faint signals that are on for most
// of the time can creep into a mean, above all under a falling gain, but their gaps still show
// the noise.
type trough struct {
	means [troughEpochs]float32
	count int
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
	bound := sum / (troughEpochs / 4) * (1 + troughSigmas*sigma)
	t.power, t.rise.before.power = min(t.power, bound), min(t.rise.before.power, bound)
}
