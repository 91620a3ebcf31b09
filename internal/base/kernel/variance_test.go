package kernel

import (
	"math"
	"testing"
)

func TestVarianceLeavesOutTheDCOffset(t *testing.T) {
	if got := Variance([]complex64{3 + 1i, 3 - 1i, 5, 1}); math.Abs(got-10.0/3) > 1e-5 {
		t.Errorf("got %g, want 10/3", got)
	}
}
