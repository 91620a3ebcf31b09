package dsp

import (
	"fmt"

	"github.com/mjibson/go-dsp/fft"
	"github.com/mjibson/go-dsp/window"
)

// Spectrum estimates the power of x in each of bins frequency bins by Welch's
// method, with Hann windows that overlap by half. Index bins/2 is DC. The powers
// are linear and sum to the mean power of x, unless the windows see nothing but
// zeros. An x shorter than bins is padded. Spectrum allocates: keep it off the
// sample path.
func Spectrum(x []complex64, bins int) []float64 {
	if bins < 1 {
		panic(fmt.Sprintf("dsp.Spectrum: %d bins, want at least 1", bins))
	}
	power := make([]float64, bins)
	if len(x) == 0 {
		return power
	}
	span := min(bins, len(x))
	hann := window.Hann(span + 2)[1 : span+1] // without its two zeros
	segment := make([]complex128, bins)
	var total float64
	for start := 0; start+span <= len(x); start += (span + 1) / 2 {
		for i, w := range hann {
			segment[i] = complex128(x[start+i]) * complex(w, 0)
		}
		for k, v := range fft.FFT(segment) {
			power[(k+bins/2)%bins] += norm(v)
			total += norm(v)
		}
	}
	if total == 0 {
		return power
	}
	var mean float64
	for _, v := range x {
		mean += norm(complex128(v)) / float64(len(x))
	}
	for k := range power {
		power[k] *= mean / total
	}
	return power
}

func norm(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
