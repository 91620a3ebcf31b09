package sweep

import "testing"

func TestBarsEndWhereTheQuantityDoes(t *testing.T) {
	for key, want := range map[string][2]float64{"fd_share": {0, 100}, "packets.dropped": {0, 1.5}, "floors.residual_db": {-0.5, 1.5}} {
		_, units := splitUnit(key)
		if low, high := units[0].bar(Estimate{Mean: 0.5, CI95: 1, N: 2}); [2]float64{low, high} != want {
			t.Errorf("%s: %v to %v, want %v", key, low, high, want)
		}
	}
}
