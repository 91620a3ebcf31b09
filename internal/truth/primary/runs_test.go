package primary

import (
	"maps"
	"slices"
	"testing"
)

func TestOnlyAnExactZeroEndsARun(t *testing.T) {
	x := slices.Repeat([]complex64{1i}, 200)
	x[0], x[1], x[50], x[51], x[130] = 0, 0, 1e-30, 1e30, 0 // two powers that are out of range
	if got, want := maps.Collect(Runs(x)), map[int]int{2: 130, 131: 200}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
