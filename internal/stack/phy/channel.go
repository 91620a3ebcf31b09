package phy

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

// polynomials is an orthonormal basis over the used carriers, by rising degree.
var polynomials = func() (basis [usedCarriers]symbol) {
	var exact [usedCarriers][fftSize]float64
	for degree := range exact {
		p := &exact[degree]
		for k := -edgeCarrier; k <= edgeCarrier; k++ {
			if degree > 0 {
				p[bin(k)] = float64(k) * exact[degree-1][bin(k)]
			} else if k != 0 {
				p[bin(k)] = 1
			}
		}
		for lower := range degree {
			share := inner(p, &exact[lower])
			for i := range p {
				p[i] -= share * exact[lower][i]
			}
		}
		length := math.Sqrt(inner(p, p))
		for i := range p {
			p[i] /= length
			basis[degree][i] = complex(float32(p[i]), 0)
		}
	}
	return basis
}()

func inner(a, b *[fftSize]float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// channel is the gain of each carrier, after the lock's rotation and an FFT.
type channel struct {
	gain  symbol
	noise float32 // power in a bin
	// trust is noise over each carrier's own noise, and at most 1. It is under 1 only near a spur.
	trust [fftSize]float32

	raw, delay symbol
}

// estimate fits the long training field with a delay times a polynomial. The degree is
// chosen for each frame: a flat channel sheds nearly all of the estimate's noise, and a
// rough one at high SNR keeps every term, so smoothing sets no error floor.
func (c *channel) estimate(l *lock) {
	c.noise, c.trust = l.noise*fftSize, fullTrust
	derotate(&c.raw, &l.response, &longTraining, 0)

	slope := angle(dsp.Dot(c.raw[2:edgeCarrier+1], c.raw[1:edgeCarrier]) +
		dsp.Dot(c.raw[lowestBin+1:], c.raw[lowestBin:fftSize-1]))
	ramp(&c.delay, 1, -slope)
	wrap := phasor(slope * fftSize)
	for i := lowestBin; i < fftSize; i++ {
		c.delay[i] = mul(c.delay[i], wrap)
	}
	derotate(&c.raw, &c.raw, &c.delay, 0)
	c.smooth()
}

// smooth sets gain from raw.
func (c *channel) smooth() {
	// Mallows' criterion, a little on the strict side: a term must explain 2.4 times the
	// noise in it, which the two training symbols have halved.
	var weights [usedCarriers]complex64
	terms, profit, best := 1, float32(0), float32(0)
	for i := range weights {
		weights[i] = dsp.Dot(c.raw[:], polynomials[i][:])
		profit += norm(weights[i]) - 1.2*c.noise
		if profit > best {
			terms, best = i+1, profit
		}
	}
	c.gain = symbol{}
	for i, w := range weights[:terms] {
		dsp.AddScaled(c.gain[:], polynomials[i][:], w)
	}
	for i, v := range c.gain {
		c.gain[i] = mulConj(v, c.delay[i])
	}
}
