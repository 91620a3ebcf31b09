package fading

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

// Deep fades are rare, so this pools many links. It starts a year into a run, where phases have long wrapped.
func TestTheEnvelopeIsRayleighsAndCrossesAtRicesRate(t *testing.T) {
	const links, periods, stepsPerPeriod, start = 100, 200, 200, 1 << 47
	levelsDB := []float64{-20, -10, 0, 5}
	below, crossings := make([]float64, len(levelsDB)), make([]float64, len(levelsDB))
	random := rand.New(rand.NewPCG(1, 2))
	powers := make([]float64, periods*stepsPerPeriod)
	for range links {
		p := NewProcess(1.0/stepsPerPeriod, random)
		for i := range powers {
			g := p.At(start + int64(i))
			powers[i] = real(g)*real(g) + imag(g)*imag(g)
		}
		for k, levelDB := range levelsDB {
			level := dsp.PowerRatio(levelDB)
			for i := 1; i < len(powers); i++ {
				if powers[i] < level {
					below[k]++
				} else if powers[i-1] < level {
					crossings[k]++
				}
			}
		}
	}
	for k, levelDB := range levelsDB {
		level := dsp.PowerRatio(levelDB)
		share := below[k] / (links * periods * stepsPerPeriod) / -math.Expm1(-level)
		rate := crossings[k] / (links * periods) / (math.Sqrt(2*math.Pi*level) * math.Exp(-level))
		t.Logf("%v dB: %.3f of Rayleigh's time below it, and %.3f of Rice's rate of crossings", levelDB, share, rate)
		if !(math.Abs(share-1) < 0.05 && math.Abs(rate-1) < 0.05) {
			t.Errorf("%v dB: want both within 5%%", levelDB)
		}
	}
}
