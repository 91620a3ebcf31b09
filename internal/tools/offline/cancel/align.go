package cancel

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// maxOffsetSamples is the largest delay, either way, between the recordings.
	maxOffsetSamples = 8192
	// alignBlocks of alignSamples, with a transmission in them, are enough to find it.
	alignBlocks, alignSamples = 32, 2 * maxOffsetSamples
	transformSamples          = alignSamples + 2*maxOffsetSamples
)

// A correlator finds how many samples rx is behind tx, by cross-correlation.
type correlator struct {
	tx, rx      *track
	fft         *fourier.CmplxFFT
	samples     [transformSamples]complex64
	x, y, cross [transformSamples]complex128
}

func newCorrelator(tx, rx *track) *correlator {
	return &correlator{tx: tx, rx: rx, fft: fourier.NewCmplxFFT(transformSamples)}
}

// overall returns the offset of the recordings' first transmissions. It finds even faint
// leakage, if the phase holds still.
func (c *correlator) overall() int64 {
	for at, used := int64(0), 0; at < c.tx.length && used < alignBlocks; at += alignSamples {
		if dsp.Peak(c.tx.read(c.samples[:alignSamples], at)) > 0 {
			used++
			c.add(span{at, at + alignSamples}, 0)
		}
	}
	return c.peak()
}

// near returns the offset of a span of tx, within maxOffsetSamples of a guess.
func (c *correlator) near(s span, guess int64) int64 {
	c.add(s, guess)
	return guess + c.peak()
}

// add correlates a span of tx, of at most alignSamples, with rx around an offset.
func (c *correlator) add(s span, offset int64) {
	clear(c.x[:])
	for i, v := range c.tx.read(c.samples[:s.len()], s.from) {
		c.x[i] = complex128(v)
	}
	for i, v := range c.rx.readCentred(c.samples[:], s.from+offset-maxOffsetSamples) {
		c.y[i] = complex128(v)
	}
	c.fft.Coefficients(c.x[:], c.x[:])
	for i, v := range c.fft.Coefficients(c.y[:], c.y[:]) {
		c.cross[i] += v * cmplx.Conj(c.x[i])
	}
}

// peak returns the best lag of what has been added, and starts afresh.
func (c *correlator) peak() int64 {
	best, offset := 0.0, 0
	for i, v := range c.fft.Sequence(c.cross[:], c.cross[:])[:2*maxOffsetSamples+1] {
		// A looped waveform has many equal peaks. The slope picks the nearest.
		lag := i - maxOffsetSamples
		if size := cmplx.Abs(v) * (1 - 0.1*math.Abs(float64(lag))/maxOffsetSamples); size > best {
			best, offset = size, lag
		}
	}
	clear(c.cross[:])
	return int64(offset)
}
