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
type spectrum [fftSize]complex64

func (s *spectrum) row(r int) *[fftSide]complex64 { return (*[fftSide]complex64)(s[r*fftSide:]) }

// bin returns the bin of k cycles in fftSize samples, where k may be negative.
func (s *spectrum) bin(k int) *complex64 {
	i := uint(k) % fftSize
	return &s[i%fftSide*fftSide+i/fftSide]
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
	// Columns are gathered several at a time, since neighbours share a line of the cache.
	columns [4][fftSide]complex64
}

func newFFT() fft { return fft{twiddles: sharedTwiddles()} }

func (f *fft) toSpectrum(dst *spectrum, src *[fftSize]complex64) {
	f.transformColumns((*[fftSize]complex64)(dst), src, dsp.FFT64)
	for r := range fftSide {
		row := dst.row(r)
		f.forward[r].Mix(row[:], row[:], 0)
		dsp.FFT64(row, row)
	}
}

// toSamples overwrites src.
func (f *fft) toSamples(dst *[fftSize]complex64, src *spectrum) {
	for r := range fftSide {
		row := src.row(r)
		dsp.IFFT64(row, row)
		f.inverse[r].Mix(row[:], row[:], 0)
	}
	f.transformColumns(dst, (*[fftSize]complex64)(src), dsp.IFFT64)
}

func (f *fft) transformColumns(dst, src *[fftSize]complex64, transform func(dst, src *[fftSide]complex64)) {
	x := &f.columns
	for c := 0; c <= fftSide-len(x); c += len(x) {
		for r := range fftSide {
			from := (*[len(x)]complex64)(src[r*fftSide+c:])
			x[0][r], x[1][r], x[2][r], x[3][r] = from[0], from[1], from[2], from[3]
		}
		for i := range x {
			transform(&x[i], &x[i])
		}
		for r := range fftSide {
			to := (*[len(x)]complex64)(dst[r*fftSide+c:])
			to[0], to[1], to[2], to[3] = x[0][r], x[1][r], x[2][r], x[3][r]
		}
	}
}
