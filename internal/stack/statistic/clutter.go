package statistic

import (
	"math/cmplx"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// A radar's pulse keeps its frequency or its envelope. A burst of at least leastRaggedSamples is
	// ragged if one sample resembles the next by less than raggedCoherence, and the variance of their
	// powers is over raggedVariance of the squared mean. Noise has 0 and 1.
	leastRaggedSamples              = 4
	raggedCoherence, raggedVariance = 0.6, 0.3

	// There is clutter while clutterBursts ragged ones have come within clutterSeconds. A pulse must
	// then have clutterRatio times their median peak.
	clutterBursts  = 8
	clutterSeconds = 50e-3
	clutterRatio   = 4
)

// isRagged reports whether a burst is noise, and so no radar's pulse.
func isRagged(x []complex64) bool {
	if len(x) < leastRaggedSamples {
		return false
	}
	n, energy := float32(len(x)), dsp.Energy(x)
	var squares float32
	for _, v := range x {
		squares += power(v) * power(v)
	}
	coherence := float32(cmplx.Abs(complex128(dsp.Dot(x[1:], x[:len(x)-1])))) / energy * n / (n - 1)
	return coherence < raggedCoherence && squares*n/(energy*energy)-1 > raggedVariance
}

// clutter follows a receiver's impulsive noise, which may well be periodic: a USB link makes a burst
// every 125 us. Most of those are ragged, and they show how strong the others are.
type clutter struct {
	memorySamples int64
	// The latest ragged bursts, in a circle.
	at    [clutterBursts]int64
	peaks [clutterBursts]float32
	count int
}

func (c *clutter) add(at int64, peak float32) {
	c.at[c.count%clutterBursts], c.peaks[c.count%clutterBursts] = at, peak
	c.count++
}

// explains reports whether a pulse is weak enough to be clutter.
func (c *clutter) explains(at int64, peak float32) bool {
	if c.count < clutterBursts || at-c.at[c.count%clutterBursts] > c.memorySamples {
		return false
	}
	peaks := c.peaks
	slices.Sort(peaks[:])
	return peak < clutterRatio*peaks[clutterBursts/2]
}
