package canceller

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

// Correlations are taken by overlap-save, which gives all the taps' lags for a few times the cost of one.
// A signal is cut into blocks of as many samples as there are taps, and the other into windows of twice that.

// spectra is the working memory for a segment's blocks or windows.
type spectra [(maxBlock + taps) / taps]kernel.Spectrum

// blocks returns the spectra of the blocks of y, each padded with zeros.
func (s *spectra) blocks(y []complex64) []kernel.Spectrum {
	var padded kernel.Spectrum
	n := 0
	for ; len(y) > 0; n++ {
		copied := copy(padded[:taps], y)
		clear(padded[copied:taps])
		dsp.FFT64(&s[n], &padded)
		y = y[copied:]
	}
	return s[:n]
}

// windows returns the spectra of the windows of x, which is taps-1 samples longer than what it is correlated with.
func (s *spectra) windows(x []complex64) []kernel.Spectrum {
	n := 0
	for ; len(x) >= 2*taps; n, x = n+1, x[taps:] {
		dsp.FFT64(&s[n], (*kernel.Spectrum)(x))
	}
	if len(x) >= taps {
		clear(s[n][copy(s[n][:], x):])
		dsp.FFT64(&s[n], &s[n])
		n++
	}
	return s[:n]
}

// correlation returns, for each tap k, the sum of y times the conjugate of x as it is k taps late.
// It takes the windows of x and the blocks of y.
func correlation(windows, blocks []kernel.Spectrum) (sums [taps]complex128) {
	var c kernel.Spectrum
	kernel.CrossSpectrum(&c, windows, blocks)
	dsp.IFFT64(&c, &c)
	for k := range sums {
		sums[k] = scale(conj(complex128(c[taps-1-k])), 1.0/(2*taps))
	}
	return sums
}
