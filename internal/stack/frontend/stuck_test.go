package frontend

import (
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestStuckFindsEveryRunAtAnyCut(t *testing.T) {
	r, x := rand.New(rand.NewPCG(1, 1)), make([]complex64, 200_000)
	dsp.NewNoise(1).Fill(x, 1e-20)
	ends := make([]bool, len(x)) // of runs of stuckSamples
	for at := 1; at < len(x)-200; at += 1 + r.IntN(100) {
		values := [][2]complex64{{0, 0}, {0.5i, 0.5i}, {1e-42, -1e-42}}[r.IntN(3)]
		for i := range r.IntN(2 * stuckSamples) {
			x[at], ends[at] = values[i%2], i >= stuckSamples-1
			at++
		}
	}
	for _, longest := range []int{2, 24, 100, 640} {
		var w stuckWatch
		for at := 0; at < len(x); {
			end, want := min(at+r.IntN(longest), len(x)), false
			for _, e := range ends[at:end] {
				want = want || e
			}
			if got := w.stuck(x[at:end]); got != want {
				t.Fatalf("samples %d to %d: stuck is %v", at, end, got)
			}
			at = end
		}
	}
}

func TestCoarseNoiseIsNotStuck(t *testing.T) {
	const bits, deviation = 8, 0.5 / 128
	x := make([]complex64, 1<<22)
	dsp.NewNoise(1).Fill(x, 2*deviation*deviation)
	if dsp.Quantize(x, bits); new(stuckWatch).stuck(x) {
		t.Error("noise of half a step passes for a dead receiver")
	}
}
