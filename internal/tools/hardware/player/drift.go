package player

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// The taps of a driftFilter lie either side of the predicted leakage.
	driftTapsBefore, driftTapsAfter = 4, 11
	driftTaps                       = driftTapsBefore + 1 + driftTapsAfter
	// driftRidge is added to the normal equations, relative to their diagonal.
	driftRidge = 1e-3
	// driftKeeps is the share of any other signal's power that is left after the fit.
	driftKeeps = 1 - float64(driftTaps)/blockSamples
)

// driftFilter removes what a canceller leaves because the echoes have drifted since it was fitted.
// A node transmits often, but a primary user may be idle for seconds, and a new fit takes three
// beacons. So each block gets a short filter of its own on the predicted leakage, by least squares.
type driftFilter struct {
	predicted [blockSamples + driftTaps - 1]complex64
	// normal holds the lower triangle of the normal equations, and then their Cholesky factor.
	normal [driftTaps][driftTaps]complex128
	taps   [driftTaps]complex64
	left   [blockSamples]complex64
}

// remove returns what is left of a cancelled block. It is valid until the next call.
func (d *driftFilter) remove(c *canceller.Canceller, start int64, cancelled []complex64) []complex64 {
	c.Predict(start-driftTapsAfter, d.predicted[:])
	d.correlate()
	if !d.factor() {
		return cancelled
	}
	var w [driftTaps]complex128
	for i := range w {
		w[i] = complex128(dsp.Dot(cancelled, d.shifted(i)))
		for k := range i {
			w[i] -= d.normal[i][k] * w[k]
		}
		w[i] /= d.normal[i][i]
	}
	for i := driftTaps - 1; i >= 0; i-- {
		for k := i + 1; k < driftTaps; k++ {
			w[i] -= cmplx.Conj(d.normal[k][i]) * w[k]
		}
		w[i] /= d.normal[i][i]
		d.taps[driftTaps-1-i] = complex64(-w[i])
	}
	copy(d.left[:], cancelled)
	dsp.Filter(d.left[:], d.predicted[:], d.taps[:])
	return d.left[:]
}

func (d *driftFilter) shifted(i int) []complex64 { return d.predicted[i:][:blockSamples] }

// correlate fills in the normal equations. Along a diagonal, each sum gains one product and loses one.
func (d *driftFilter) correlate() {
	product := func(i, j int) complex128 { return complex128(d.predicted[j]) * cmplx.Conj(complex128(d.predicted[i])) }
	for i := range driftTaps {
		d.normal[i][0] = complex128(dsp.Dot(d.shifted(0), d.shifted(i)))
		for j := 1; j <= i; j++ {
			d.normal[i][j] = d.normal[i-1][j-1] + product(i-1+blockSamples, j-1+blockSamples) - product(i-1, j-1)
		}
	}
}

// factor reports whether the equations have a solution, which they lack if nothing was predicted.
func (d *driftFilter) factor() bool {
	ridge := driftRidge * float64(dsp.Energy(d.predicted[:]))
	for i := range d.normal {
		row := &d.normal[i]
		diagonal := real(row[i]) + ridge
		for j := range i {
			for k := range j {
				row[j] -= row[k] * cmplx.Conj(d.normal[j][k])
			}
			row[j] *= complex(1/real(d.normal[j][j]), 0)
			diagonal -= real(row[j] * cmplx.Conj(row[j]))
		}
		if !(diagonal > 0) {
			return false
		}
		row[i] = complex(math.Sqrt(diagonal), 0)
	}
	return true
}
