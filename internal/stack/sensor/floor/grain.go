package floor

import "math"

const (
	// grainCells is the memory of a grain, and grainClip the most that one difference counts,
	// over their mean.
	grainCells = 512
	grainClip  = 3
	// grainSlack is what the edges of faint signals may add to the spread of white noise.
	grainSlack = 0.2
	// grainGrowth is the most by which the receivers measured are rougher in epochs than in cells.
	grainGrowth = 4
)

// grain guesses the spread of the noise before there is a floor to measure it against. It looks
// only at the differences between neighbouring cells, so a signal that comes and goes hardly
// moves it.
type grain [scales - 1]struct {
	samples, energy float64 // of the open cell
	before          float64 // the power of the cell before
	count, mean     float64 // of the differences, each over what white noise would give
}

func (g *grain) add(samples, energy float64, cfg *Config) {
	for i := range g {
		c := &g[i]
		c.samples, c.energy = c.samples+samples, c.energy+energy
		if c.samples < cfg.cellSamples(i) {
			continue
		}
		power := c.energy / c.samples
		if c.before > 0 {
			difference := math.Abs(power-c.before) / (power + c.before) * math.Sqrt(math.Pi*c.samples)
			c.count = min(c.count+1, grainCells)
			c.mean += (min(difference, grainClip*max(c.mean, 1)) - c.mean) / c.count
		}
		c.samples, c.energy, c.before = 0, 0, power
	}
}

// spread is 1 for white noise. Noise that is rough in cells is taken to be rougher still in epochs.
func (g *grain) spread() float64 {
	cells := 1.0
	for i := range g {
		low := g[i].mean * (1 - 1/math.Sqrt(g[i].count+1)) // by a standard error
		cells = max(cells, low*low-grainSlack)
	}
	return cells * min(cells, grainGrowth)
}

// deviation returns a cautious standard deviation for the mean power of so many samples, as a
// share of that mean. The part that rough noise adds is only a guess, so it is doubled.
func (g *grain) deviation(samples float64) float64 {
	return math.Sqrt((1 + 4*(g.spread()-1)) / samples)
}
