package player

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kaiser"
)

const (
	// windowBeta puts a tone's sidelobes 82 dB down, and its main lobe within dcBins of it.
	windowBeta = 11
	dcBins     = 3
	// nodeBins is how far the nodes' 52 of 64 carriers reach to each side.
	nodeBins = cellSamples * 26 / 64
	// noiseMemoryCells is the time constant of a noiseShape.
	noiseMemoryCells = 1024
)

// spectrum holds the power in each frequency bin of one cell, in the order of an FFT. White noise
// has its own power in every bin.
type spectrum [cellSamples]float32

var window, twiddles = func() (w [cellSamples]float32, t [cellSamples / 2]complex64) {
	shape, energy := kaiser.Window(windowBeta), 0.0
	at := func(i int) float64 { return shape(float64(2*i+1)/cellSamples - 1) }
	for i := range w {
		energy += at(i) * at(i)
	}
	for i := range w {
		w[i] = float32(at(i) / math.Sqrt(energy))
	}
	for k := range t {
		t[k] = complex64(cmplx.Rect(1, -2*math.Pi*float64(k)/cellSamples))
	}
	return w, t
}()

// analyser finds the spectra of cells, by joining the FFTs of their even and odd samples.
type analyser struct {
	even, odd [cellSamples / 2]complex64
	power     spectrum
}

// spectrum returns that of one cell. It is valid until the next call.
func (a *analyser) spectrum(x []complex64) *spectrum {
	for i := range a.even {
		e, o := x[2*i], x[2*i+1]
		a.even[i] = complex(real(e)*window[2*i], imag(e)*window[2*i])
		a.odd[i] = complex(real(o)*window[2*i+1], imag(o)*window[2*i+1])
	}
	dsp.FFT64(&a.even, &a.even)
	dsp.FFT64(&a.odd, &a.odd)
	for k, e := range a.even {
		o := a.odd[k] * twiddles[k]
		a.power[k], a.power[k+cellSamples/2] = abs2(e+o), abs2(e-o)
	}
	return &a.power
}

func abs2(z complex64) float32 { return real(z)*real(z) + imag(z)*imag(z) }

// binSet is a set of a spectrum's bins.
type binSet [cellSamples / 64]uint64

// nodeBand holds the bins that a node fills, without those of the receiver's DC offset.
var nodeBand = func() (b binSet) {
	for k := dcBins + 1; k <= nodeBins; k++ {
		b.add(k)
		b.add(mirror(k))
	}
	return b
}()

// mirror returns the bin of the opposite frequency.
func mirror(k int) int { return (cellSamples - k) % cellSamples }

func (b *binSet) add(k int)              { b[k/64] |= 1 << (k % 64) }
func (b binSet) has(k int) bool          { return b[k/64]>>(k%64)&1 != 0 }
func (b binSet) without(o binSet) binSet { return binSet{b[0] &^ o[0], b[1] &^ o[1]} }
func (b binSet) count() int              { return bits.OnesCount64(b[0]) + bits.OnesCount64(b[1]) }

// noiseShape is the mean spectrum of the receiver's noise, and its mean power.
type noiseShape struct {
	bins  spectrum
	power float64
	cells int
}

// add takes a cell of noise alone.
func (n *noiseShape) add(s *spectrum, power float64) {
	n.cells = min(n.cells+1, noiseMemoryCells)
	n.power += (power - n.power) / float64(n.cells)
	for k, p := range s {
		n.bins[k] += (p - n.bins[k]) / float32(n.cells)
	}
}

// wholeBand estimates a cell's power from some of its bins, as the noise plus their mean excess
// over it. So the floor stays the same whichever bins are chosen, even if the noise is coloured.
func (n *noiseShape) wholeBand(s *spectrum, chosen binSet) float64 {
	var excess float32
	for k, p := range s {
		if chosen.has(k) {
			excess += p - n.bins[k]
		}
	}
	return n.power + float64(excess)/float64(chosen.count())
}
