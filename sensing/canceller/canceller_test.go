package canceller

import (
	"math"
	"testing"
)

var slow = Config{IntervalSamples: 1 << 30}

func TestResidualIsNearTheNoiseAtAnyDelay(t *testing.T) {
	for _, delay := range []float64{-20.3, 0, 0.5, 13.25, 137.5, 399.7} {
		r := newRig(slow)
		r.delay = delay
		r.train()
		excess, s := excessDB(r.burst(100 * block)[block:]), r.Status()
		t.Logf("delay %v: %.3f dB over the noise, %+v", delay, excess, s)
		if excess > 0.55 || math.Abs(s.DelaySamples-delay) > 0.15 || !s.Leaks {
			t.Errorf("delay %v: %.2f dB over the noise, %+v", delay, excess, s)
		}
		if math.Abs(db(s.LeakagePower/noisePower)-45) > 1 || math.Abs(db(s.ResidualPower/noisePower)-excess) > 0.15 {
			t.Errorf("delay %v: wrong powers in %+v", delay, s)
		}
	}
}
