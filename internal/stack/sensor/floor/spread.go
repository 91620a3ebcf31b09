package floor

import "math"

// The spread is measured on cells of three lengths, the last of them a whole epoch.
// Colour shows in short cells, and soon; wander shows only in long ones.
const scales = 3

var cellsPerEpoch = [scales - 1]int64{32, 6}

func (c *Config) cellSamples(scale int) float64 {
	return float64(max(c.Block, c.Epoch/cellsPerEpoch[scale]))
}

// epoch holds the sums of the samples since the last one was judged.
type epoch struct {
	samples, energy float64
	cells           [scales - 1]cells
}

type cells struct {
	openSamples, openEnergy float64
	// Over the closed cells, with n samples of mean power p each: the sums of 1, n, n*p
	// and n*p*p.
	count, samples, energy, squares float64
	peak                            float64 // the highest p
}

func (e *epoch) add(samples, energy float64, cfg *Config) {
	e.samples += samples
	e.energy += energy
	for i := range e.cells {
		c := &e.cells[i]
		c.openSamples += samples
		c.openEnergy += energy
		if c.openSamples >= cfg.cellSamples(i) {
			c.close()
		}
	}
}

func (c *cells) close() {
	c.count++
	c.samples += c.openSamples
	c.energy += c.openEnergy
	c.squares += c.openEnergy * c.openEnergy / c.openSamples
	c.peak = max(c.peak, c.openEnergy/c.openSamples)
	c.openSamples, c.openEnergy = 0, 0
}

// scatter returns the sum of n*(p/floor - 1)^2, to which white noise adds 1 a cell.
func (c *cells) scatter(floor float64) float64 {
	return max(c.squares/(floor*floor)-2*c.energy/floor+c.samples, 0)
}

func (e *epoch) mean() float64 { return e.energy / e.samples }

// ragged reports whether the epoch holds a burst, or the edge of a strong signal.
func (e *epoch) ragged() bool { return e.cells[0].peak > strongRatio*e.mean() }

// inflation returns the spread that the cells show about their own mean.
func (c *cells) inflation() float64 {
	return c.scatter(c.energy/c.samples) / max(c.count-1, 1)
}

// spread estimates sensing.Floor.Spread.
type spread struct {
	scales [scales]struct{ count, scatter float64 }
	best   float64
}

const (
	// spreadEpochs is the memory of the estimate.
	spreadEpochs = 512
	// spreadClip bounds one epoch's scatter, over the estimate, once that has settled.
	spreadClip    = 9
	settledEpochs = 16
)

func (s *spread) value() float64 { return max(s.best, 1) }

func (s *spread) add(e *epoch, floor float64) {
	whole := cells{openSamples: e.samples, openEnergy: e.energy}
	whole.close()
	epochs, before := s.scales[scales-1].count, s.value()
	s.best = 0
	for i, c := range [scales]*cells{&e.cells[0], &e.cells[1], &whole} {
		scale, scatter := &s.scales[i], c.scatter(floor)
		if epochs >= settledEpochs {
			scatter = min(scatter, spreadClip*before*c.count)
		}
		const keep = 1 - 1.0/spreadEpochs
		scale.count, scale.scatter = keep*scale.count+c.count, keep*scale.scatter+scatter
		// The largest of three noisy figures would overstate even white noise, so each is
		// taken one standard error low.
		if scale.count > 2 {
			s.best = max(s.best, scale.scatter/scale.count*(1-math.Sqrt(2/scale.count)))
		}
	}
}
