package floor

import "math"

const (
	// fallEpochs must lie under the floor by so many deviations of the difference of two
	// means. A young floor rests on little, and little is lost with it.
	fallEpochs                  = 4
	fallSigmas, youngFallSigmas = 6, 4
	// A run of low epochs that has proved nothing is given up, so that it cannot hide a new one:
	// after longestFall epochs, or fallEpochs for each one that the floor rests on if that is fewer.
	longestFall = 32
)

// fall finds a step down that is too small to show in single epochs, as when a weak
// primary user leaves rough noise. It holds a run of low epochs against the floor as it
// was before them, since the floor and the spread soon absorb the step.
type fall struct {
	power, weight, sigma float64 // at the start of the run
	epochs               float64
	deficit              float64 // the sum of the shares by which they lay under power
}

// add takes an epoch whose standard deviation, over the tracker's floor, is sigma.
func (f *fall) add(t *Tracker, e *epoch, sigma float64) {
	if f.epochs == 0 {
		*f = fall{power: t.power, weight: t.weight, sigma: sigma}
		if f.young() { // a spread measured on so few epochs may be too low
			f.sigma = max(sigma, math.Sqrt(t.grain.spread()/e.samples))
		}
	}
	least := max(t.signal/4, f.sigma)
	if f.young() {
		// A primary user that came during learning has swollen the spread, and with it
		// the signal that is looked for.
		least = max(t.leastSignal/4, f.sigma)
	}
	f.epochs++
	f.deficit += min(1-e.mean()/f.power, lowSigmas*f.sigma) // a dropout is no lasting step
	if !(f.deficit/f.epochs > least) || f.epochs > min(longestFall, fallEpochs*f.weight) {
		f.epochs = 0
	}
}

func (f *fall) young() bool { return f.weight < leastWeight }

// proven reports whether the run shows that the level has stepped down.
func (f *fall) proven() bool {
	sigmas := float64(fallSigmas)
	if f.young() {
		sigmas = youngFallSigmas
	}
	return f.epochs >= fallEpochs && f.deficit/f.epochs > sigmas*f.sigma*math.Sqrt(1/f.epochs+1/f.weight)
}
