package player

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestSpectrumIsThatOfTheWindowedDFT(t *testing.T) {
	x := make([]complex64, cellSamples)
	dsp.NewNoise(1).Fill(x, 1)
	for k, got := range new(analyser).spectrum(x) {
		var sum complex128
		for n, v := range x {
			sum += complex128(v) * cmplx.Rect(float64(window[n]), -2*math.Pi*float64(k*n)/cellSamples)
		}
		if want := real(sum * cmplx.Conj(sum)); math.Abs(float64(got)-want) > 1e-4 {
			t.Errorf("bin %d has %g, want %g", k, got, want)
		}
	}
}
