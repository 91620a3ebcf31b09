package pump

import (
	"math/rand/v2"
	"testing"
)

func TestOnlyASteadyErrorOfRateIsRefused(t *testing.T) {
	const ms = 1_000_000
	for name, c := range map[string]struct {
		speed   float64
		stalls  bool
		refused bool
	}{
		"a poor crystal": {speed: 1.0002},
		"stalls":         {speed: 1, stalls: true},
		"2% slow":        {speed: 0.98, refused: true},
		"twice as fast":  {speed: 2, refused: true},
	} {
		check, random := rateCheck{claimedHz: 1e6}, rand.New(rand.NewPCG(1, 1))
		var err error
		var hostNs int64
		for radioNs := int64(ms); radioNs < 60_000*ms && err == nil; radioNs += ms / 5 {
			hostNs = max(hostNs+1000, int64(float64(radioNs)/c.speed)+random.Int64N(ms))
			if c.stalls && random.IntN(2000) == 0 {
				hostNs += random.Int64N(500 * ms)
			}
			err = check.observe(arrival{hostNs, radioNs})
		}
		if (err != nil) != c.refused || c.refused && hostNs > 2500*ms {
			t.Errorf("%s: %v after %d ms", name, err, hostNs/ms)
		}
	}
}
