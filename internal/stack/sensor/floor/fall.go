package floor

import "math"

const (
	// fallEpochs must lie under the floor by so many deviations of the difference of two
	// means. A young floor rests on little, and little is lost with it.
	fallEpochs                  = 4
	fallSigmas, youngFallSigmas = 6, 4
	// A run that has proved nothing in longestFall epochs only hides a new one.
	longestFall = 32
)

// fall finds a step down that is too small to show in single epochs, as when a weak
// primary user leaves rough noise. It holds a run of low epochs against the floor as it
// was before them, since the floor and the spread soon absorb the step.
type fall struct {
	power, weight, sigma float64 // at the start of the run
	epochs, deficit      float64
}

// fell takes an epoch, whose deviation is sigma, and reports whether the level has fallen.
func (t *Tracker) fell(e *epoch, sigma float64) bool {
	f := &t.fall
	if f.epochs == 0 {
		*f = fall{power: t.power, weight: t.weight, sigma: sigma}
	}
	sigmas, least := float64(fallSigmas), max(t.signal/4, f.sigma)
	if f.weight < leastWeight {
		// A primary user that came during learning has swollen the spread, and with it
		// the signal that is looked for.
		sigmas, least = youngFallSigmas, f.sigma
	}
	f.epochs++
	f.deficit += min(1-e.mean()/f.power, lowSigmas*f.sigma) // a dropout is no lasting step
	mean := f.deficit / f.epochs
	if !(mean > least) || f.epochs > longestFall {
		f.epochs = 0
	}
	return f.epochs >= fallEpochs && mean > sigmas*f.sigma*math.Sqrt(1/f.epochs+1/f.weight)
}
