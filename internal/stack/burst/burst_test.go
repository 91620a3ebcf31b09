package burst

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestLimitPeaksCutsEveryPeakAndNothingElse(t *testing.T) {
	x := make([]complex64, 5000)
	dsp.NewNoise(1).Fill(x, 3*Power)
	x[0], x[len(x)-1], x[100] = 1, -1i, 0
	limited := append([]complex64(nil), x...)
	LimitPeaks(limited)
	for i, v := range x {
		size, phase := cmplx.Polar(complex128(v))
		if want := cmplx.Rect(min(size, math.Sqrt(peakRatio*float64(Power))), phase); cmplx.Abs(complex128(limited[i])-want) > 1e-6 {
			t.Fatalf("sample %d, %v, became %v; want %v", i, v, limited[i], want)
		}
	}
}
