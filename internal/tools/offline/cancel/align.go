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
	// alignBlocks with a transmission in them are enough to find it.
	alignBlocks = 32
)

// findOffset returns how many samples rx is behind tx, by cross-correlation.
func findOffset(tx, rx *track) int64 {
	const step, size = 2 * maxOffsetSamples, 4 * maxOffsetSamples
	var (
		fft         = fourier.NewCmplxFFT(size)
		samples     = make([]complex64, size)
		x, y, cross = make([]complex128, size), make([]complex128, size), make([]complex128, size)
	)
	for at, used := int64(0), 0; at < tx.length && used < alignBlocks; at += step {
		if dsp.Peak(tx.read(samples[:step], at)) == 0 {
			continue
		}
		used++
		clear(x)
		for i, v := range samples[:step] {
			x[i] = complex128(v)
		}
		clear(y)
		from := at - maxOffsetSamples
		for i, v := range rx.read(samples, from) {
			if t := from + int64(i); t >= 0 && t < rx.length {
				y[i] = complex128(v - rx.mean)
			}
		}
		fft.Coefficients(x, x)
		for i, v := range fft.Coefficients(y, y) {
			cross[i] += v * cmplx.Conj(x[i])
		}
	}
	best, offset := 0.0, 0
	for i, v := range fft.Sequence(cross, cross)[:step+1] {
		// A looped waveform has many equal peaks. The slope picks the nearest.
		lag := i - maxOffsetSamples
		if size := cmplx.Abs(v) * (1 - 0.1*math.Abs(float64(lag))/maxOffsetSamples); size > best {
			best, offset = size, lag
		}
	}
	return int64(offset)
}
