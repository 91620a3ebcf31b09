package eventsim

import (
	"math"
	"math/rand/v2"
)

// draws makes the energies of runs of complex samples, with noise of unit power. They
// stand in for the sample path, and are most of the engine's work.
type draws struct {
	random *rand.Rand
	// The constants for the last shape, which is nearly always the next too.
	shape, d, c float64
}

// gamma returns the energy of so many Gaussian samples, by Marsaglia and Tsang's method.
func (g *draws) gamma(shape float64) float64 {
	if shape < 1 {
		return g.gamma(shape+1) * math.Pow(g.random.Float64(), 1/shape)
	}
	if shape != g.shape {
		g.shape, g.d = shape, shape-1.0/3
		g.c = 1 / math.Sqrt(9*g.d)
	}
	for {
		x := g.random.NormFloat64()
		v := 1 + g.c*x
		if v <= 0 {
			continue
		}
		v, x = v*v*v, x*x
		if u := g.random.Float64(); u < 1-0.0331*x*x || math.Log(u) < x/2+g.d*(1-v+math.Log(v)) {
			return g.d * v
		}
	}
}

// withCarrier returns the energy with a signal of constant power added. That is
// noncentral chi-squared: all of the signal can be turned into one real dimension.
func (g *draws) withCarrier(samples, power float64) float64 {
	along := math.Sqrt(samples*power) + g.random.NormFloat64()/math.Sqrt2
	return along*along + g.gamma(samples-0.5)
}
