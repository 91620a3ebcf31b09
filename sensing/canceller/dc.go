package canceller

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

// A dcTracker is a mean in which each block counts by its length over its
// power, so that strong frames hardly move it and the first block sets it.
type dcTracker struct {
	memorySamples float64 // time constant with which information decays
	mean          complex128
	information   float64
	updatedAt     int64
}

// remove updates the estimate from y and sets dst to y less that. It returns the
// power of y about the estimate as it stood before.
func (d *dcTracker) remove(start int64, dst, y []complex64) float64 {
	n := float64(len(y))
	total := float64(dsp.Energy(y)) / n
	mean := scale(complex128(dsp.Sum(y)), 1/n)
	// The lower bound is the rounding error of the float32 sums.
	power := max(total-abs2(mean)+abs2(mean-d.mean), 1e-6*total)
	// Exact zeros are a dropout, and would count without limit.
	if total > 0 && finite(power) {
		end := start + int64(len(y))
		d.information *= math.Exp(-math.Abs(float64(end-d.updatedAt)) / d.memorySamples)
		d.updatedAt = end
		// A few samples can be weak by chance, and one always equals its mean.
		weight := n / power * min(1, n/fewOwn)
		d.information += weight
		d.mean += scale(mean-d.mean, weight/d.information)
	}
	subtract(dst, y, d.mean)
	return power
}

// subtract sets dst to y less a constant.
func subtract(dst, y []complex64, dc complex128) { kernel.Shift(dst, y, complex64(-dc)) }
