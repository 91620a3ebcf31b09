package mac

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The CTS crosses another channel than the data, so its SNR says nothing of the reservation.
func TestRateControlFindsTheBestRateOfAFadingLink(t *testing.T) {
	for name, delivered := range map[string]map[Rate]float64{
		"the fastest loses a quarter": {6: 1, 9: 1, 12: 1, 18: 1, 24: 0.98, 36: 0.92, 48: 0.8, 54: 0.75},
		"long frames fare worst":      {6: 0.1, 9: 0.2, 12: 0.3, 18: 0.5, 24: 0.6, 36: 0.6, 48: 0.2, 54: 0.1},
		"the other way is far weaker": {6: 0.95, 9: 0.9, 12: 0.85, 18: 0.4},
	} {
		var c rateControl
		var got, best float64
		random := rand.New(rand.NewPCG(1, 2))
		const reservations = 500
		for range reservations {
			rate := c.choose(float32(28 + 10*math.Log10(random.ExpFloat64())))
			c.update(100, int(100*(1-delivered[rate])))
			got += float64(rate) * delivered[rate] / reservations
		}
		for rate, share := range delivered {
			best = max(best, float64(rate)*share)
		}
		t.Logf("%s: %.0f%% of the best", name, 100*got/best)
		if got < 0.8*best {
			t.Errorf("%s: %.1f Mb/s, and the best fixed rate gives %.1f", name, got, best)
		}
	}
}

func TestTheScatterOfASteadyLinkIsNoFading(t *testing.T) {
	var f fadingLink
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 10_000 {
		snrDB := 20 + 0.6*random.NormFloat64()
		if i%100 == 50 {
			snrDB = 3 // a collision
		}
		if f.hear(float32(snrDB)); f.fades {
			t.Fatalf("it fades from CTS %d on", i)
		}
	}
}
