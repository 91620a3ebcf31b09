package loopback

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func mean(x []complex64) complex128 { return complex128(dsp.Sum(x)) / complex(float64(len(x)), 0) }

func TestOffsetsWhileIdleAndTransmitting(t *testing.T) {
	const n = 50000
	for _, cfg := range []Config{testConfig(), cleanConfig()} {
		if cfg.Leakage != nil {
			cfg.Leakage.LevelDB = 0
		}
		cfg.StopAfterSamples, cfg.Impairments = 3*n, Impairments{DC: 10, IdleCarrier: 4}
		y := play(t, mustNew(t, cfg, 1), 1000, burst{0, n, signal(1, n)})[0]
		before, during, after := mean(y[:n]), mean(y[n+100:2*n]), mean(y[2*n+100:])
		noise := dsp.PowerRatio(cfg.NoiseDBFS)
		wantNear(t, "DC", squared(during)/noise, 10, 0.2)
		wantNear(t, "the idle carrier", squared(before-during)/noise, 4, 0.1)
		wantNear(t, "the change of the idle offset", squared(before-after)/noise, 0, 0.001)
	}
}

func TestColouredNoiseKeepsItsPowerAndSpreadsEnergies(t *testing.T) {
	const window = 200
	for depth, want := range map[float64]float64{0: 1, 18: 2} {
		cfg := testConfig()
		cfg.StopAfterSamples, cfg.Impairments.NoiseColourDB = 2e6, depth
		y := play(t, mustNew(t, cfg, 1), 1000)[0]
		var variance float64
		for w := range slices.Chunk(y, window) {
			excess := power(w)/dsp.PowerRatio(cfg.NoiseDBFS) - 1
			variance += excess * excess * window / float64(len(y))
		}
		wantNear(t, "the noise", decibels(power(y)), cfg.NoiseDBFS, 0.02)
		wantNear(t, fmt.Sprint("the variance over white's at ", depth), variance*window, want, 0.06*want)
	}
}

func TestGainDriftReverses(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		cfg := testConfig()
		cfg.SampleRateHz, cfg.StopAfterSamples = 1e4, 14e4
		cfg.Impairments = Impairments{DC: 1e4, GainDriftDBPerMinute: sign * 60}
		y := play(t, mustNew(t, cfg, 1), 1000)[0]
		for second, want := range []float64{0, 1, 2, 3, 2, 1, 0, -1, -2, -3, -2, -1, 0, 1} {
			got := decibels(power(y[second*1e4:][:100])) - cfg.NoiseDBFS - 40
			wantNear(t, fmt.Sprint("the gain at second ", second), got, sign*want, 0.04)
		}
	}
}

func TestTransientDecaysFromEachBurstsStart(t *testing.T) {
	cfg := testConfig()
	cfg.SampleRateHz, cfg.StopAfterSamples, cfg.LinkSNRdB, cfg.Impairments.Transient = 1e7, 6000, 55, 0.1
	tone := slices.Repeat([]complex64{0.25}, 2500)
	tone[1500] = 0 // too short a pause to start a burst
	y := play(t, mustNew(t, cfg, 2), 1000, burst{0, 0, tone}, burst{0, 2950, tone})[1]
	for _, burst := range [][]complex64{y, y[2950:]} {
		settled := mean(burst[2000:2500])
		for _, age := range []int{0, 100, 200, 1501} {
			got := math.Sqrt(squared(complex128(burst[age])/settled - 1))
			wantNear(t, fmt.Sprint("the error at sample ", age), got, math.Sqrt(0.1)*math.Exp(-float64(age)/100), 0.006)
		}
	}
}
