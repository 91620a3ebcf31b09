package incumbent

import (
	"sync"

	"github.com/fdmacd/fdmacd/dsp"
)

// A transform of fftSize points is two passes of dsp's kernel of fftSide points.
const (
	fftSide = 64
	fftSize = fftSide * fftSide
)

// spectrum holds the bins of a transform in the order that its passes leave them. Use bin.
type spectrum [fftSide][fftSide]complex64

// bin returns the bin of k cycles in fftSize samples, where k may be negative.
func (s *spectrum) bin(k int) *complex64 {
	i := uint(k) % fftSize
	return &s[i%fftSide][i/fftSide]
}

// twiddles holds the rotation of each row between the two passes.
type twiddles struct{ forward, inverse [fftSide]*dsp.Mixer }

var sharedTwiddles = sync.OnceValue(func() *twiddles {
	t := new(twiddles)
	for i := range fftSide {
		t.forward[i], t.inverse[i] = dsp.NewMixer(-float64(i)/fftSize), dsp.NewMixer(float64(i)/fftSize)
	}
	return t
})

// fft transforms without allocating, and does not normalise: a round trip multiplies by fftSize.
type fft struct {
	*twiddles
	column [fftSide]complex64
}

func newFFT() fft { return fft{twiddles: sharedTwiddles()} }

func (f *fft) toSpectrum(dst *spectrum, src *[fftSize]complex64) {
	column := &f.column
	for c := range fftSide {
		for r := range column {
			column[r] = src[r*fftSide+c]
		}
		dsp.FFT64(column, column)
		for r := range column {
			dst[r][c] = column[r]
		}
	}
	for r := range dst {
		row := &dst[r]
		f.forward[r].Mix(row[:], row[:], 0)
		dsp.FFT64(row, row)
	}
}

// toSamples overwrites src.
func (f *fft) toSamples(dst *[fftSize]complex64, src *spectrum) {
	for r := range src {
		row := &src[r]
		dsp.IFFT64(row, row)
		f.inverse[r].Mix(row[:], row[:], 0)
	}
	column := &f.column
	for c := range fftSide {
		for r := range column {
			column[r] = src[r][c]
		}
		dsp.IFFT64(column, column)
		for r := range column {
			dst[r*fftSide+c] = column[r]
		}
	}
}
