package cancel

import (
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// The residual's power is taken over cells of at most cellSamples.
	cellSamples = 128
	// Their levels are counted in steps of levelStepDB, from the recording's peak down. A
	// residual under the last step is only rounding.
	levelSteps, levelStepDB = 400, 0.25
	// A residual whose mean is outburstDB over its median comes mostly from a few cells.
	outburstDB = 4
)

// cellLevels finds a residual that comes mostly from a short part of the scored samples. That
// shows the losses that are too short, or too near the end, for a follower.
type cellLevels struct {
	counts          [levelSteps]int64 // of samples
	samples         int64
	energy, highest float64
	highestAt       int64
}

func (c *cellLevels) add(residual []complex64, at int64) {
	for x := range slices.Chunk(residual, cellSamples) {
		n, energy := int64(len(x)), float64(dsp.Energy(x))
		c.counts[min(max(int(-decibels(energy/float64(n))/levelStepDB), 0), levelSteps-1)] += n
		c.samples, c.energy = c.samples+n, c.energy+energy
		if energy > c.highest {
			c.highest, c.highestAt = energy, at
		}
		at += n
	}
}

// excessDB returns how far the mean lies over the median.
func (c *cellLevels) excessDB() float64 {
	step := 0
	for above := c.counts[0]; 2*above < c.samples; above += c.counts[step] {
		step++
	}
	return decibels(c.energy/float64(c.samples)) + (float64(step)+0.5)*levelStepDB
}
