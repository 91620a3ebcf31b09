package loopback

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

var txAmplitude = float32(math.Sqrt(dsp.PowerRatio(radio.TxLevelDBFS)))

func tone(cyclesPerSample float64, n int) []complex64 {
	x := slices.Repeat([]complex64{complex(txAmplitude, 0)}, n)
	dsp.NewMixer(cyclesPerSample).Mix(x, x, 0)
	return x
}

// gains returns what each radio received of a tone, over a link of 45 dB, as the gain of every tenth sample.
func gains(received [][]complex64, cyclesPerSample float64) (g [][]complex64) {
	unit := complex(float32(math.Sqrt(dsp.PowerRatio(-DefaultNoiseDBFS-45))), 0)
	for _, x := range received {
		dsp.NewMixer(-cyclesPerSample).Mix(x, x, 0)
		var means []complex64
		for part := range slices.Chunk(x[100:], 10) {
			means = append(means, dsp.Sum(part)/10*unit)
		}
		g = append(g, means)
	}
	return g
}

const (
	// Gains are measured 100 times in each of 2000 Doppler periods.
	testDopplerHz, gainsPerPeriod, periods = 1000, 100, 2000
	fadingSamples                          = 10 * gainsPerPeriod * periods
)

// wantRayleigh leaves deeper fades, of which one link has too few, to the package fading.
func wantRayleigh(t *testing.T, name string, g []complex64) {
	t.Helper()
	wantNear(t, name+": the mean power", power(g), 1, 0.04)
	for _, levelDB := range []float64{-10, -3, 0, 5} {
		level := dsp.PowerRatio(levelDB)
		var below, crossings float64
		for i := 1; i < len(g); i++ {
			if squared(complex128(g[i])) < level {
				below++
			} else if squared(complex128(g[i-1])) < level {
				crossings++
			}
		}
		share, rate := below/float64(len(g))/-math.Expm1(-level), crossings/periods/(math.Sqrt(2*math.Pi*level)*math.Exp(-level))
		t.Logf("%s at %v dB: %.3f of Rayleigh's time below it, and %.3f of Rice's rate of crossings", name, levelDB, share, rate)
		wantNear(t, fmt.Sprintf("%s: the time under %v dB, over theory", name, levelDB), share, 1, 0.08)
		wantNear(t, fmt.Sprintf("%s: the crossings of %v dB, over theory", name, levelDB), rate, 1, 0.08)
	}
	for _, lag := range []int{10, 38, 61, 112} {
		wantNear(t, fmt.Sprintf("%s: the correlation after %d%% of a period", name, lag),
			real(correlate(g[lag:], g[:len(g)-lag])), math.J0(2*math.Pi*float64(lag)/gainsPerPeriod), 0.07)
	}
}

func wantIndependent(t *testing.T, name string, a, b []complex64) {
	t.Helper()
	c := cmplx.Abs(correlate(a, b))
	t.Logf("%s correlate by %.3f", name, c)
	wantNear(t, "the correlation of "+name, c, 0, 0.1)
}

func fadingConfig(t *testing.T) Config {
	t.Helper()
	if testing.Short() {
		t.Skip("mixes millions of samples")
	}
	cfg := testConfig()
	cfg.LinkSNRdB, cfg.StopAfterSamples = 45, fadingSamples
	return cfg
}

func TestFlatFadingAgreesWithTheory(t *testing.T) {
	cfg := fadingConfig(t)
	cfg.Fading = &Fading{DopplerHz: testDopplerHz, Paths: Flat()}
	x := tone(0, fadingSamples)
	from0 := gains(play(t, mustNew(t, cfg, 3), 1000, burst{0, 0, x}), 0)
	from1 := gains(play(t, mustNew(t, cfg, 3), 1000, burst{1, 0, x}), 0)
	wantRayleigh(t, "0>1", from0[1])
	wantRayleigh(t, "1>2", from1[2])
	wantIndependent(t, "0>1 and 0>2", from0[1], from0[2])
	wantIndependent(t, "0>2 and 1>2", from0[2], from1[2])
	wantIndependent(t, "0>1 and 1>0", from0[1], from1[0])
}

func TestThePrimaryUserFadesAtEachRadioByItself(t *testing.T) {
	cfg := fadingConfig(t)
	cfg.Primary = Primary{Enabled: true, SNRdB: 45, DopplerHz: testDopplerHz, Script: []Span{{0, fadingSamples}}, Samples: []complex64{1}}
	g := gains(play(t, mustNew(t, cfg, 2), 1000), 0)
	wantRayleigh(t, "pu>0", g[0])
	wantIndependent(t, "pu>0 and pu>1", g[0], g[1])

	// A radio that plays it crosses the same channel.
	cfg.Primary.Enabled, cfg.Primary.Radio = false, true
	played := gains(play(t, mustNew(t, cfg, 3), 1000, burst{2, 0, tone(0, fadingSamples)}), 0)
	wantNear(t, "the likeness of the two", cmplx.Abs(correlate(played[0], g[0]))/power(g[0]), 1, 0.01)
}

// Two tones fade alike as far as the transform of the profile says.
func TestMultipathHasItsProfile(t *testing.T) {
	for name, c := range map[string]struct {
		paths    []Path
		spreadNs float64 // as 3GPP gives it
	}{"EPA": {EPA(), 43}, "EVA": {EVA(), 357}} {
		var mean, square float64
		for _, p := range c.paths {
			mean, square = mean+p.Power*p.DelayS, square+p.Power*p.DelayS*p.DelayS
		}
		wantNear(t, name+"'s delay spread", 1e9*math.Sqrt(square-mean*mean), c.spreadNs, 0.5)

		cfg := fadingConfig(t)
		cfg.SampleRateHz, cfg.StopAfterSamples = 10e6, fadingSamples/4
		cfg.Fading = &Fading{DopplerHz: 10 * testDopplerHz, Paths: c.paths}
		at := func(f float64) []complex64 {
			return gains(play(t, mustNew(t, cfg, 2), 1000, burst{0, 0, tone(f, fadingSamples/4)}), f)[1]
		}
		const lowest = -0.35
		low := at(lowest)
		wantNear(t, name+"'s power", power(low), 1, 0.1)
		for _, apart := range []float64{0.04, 0.7} {
			var want complex128
			for _, p := range c.paths {
				want += cmplx.Rect(p.Power, 2*math.Pi*apart*cfg.SampleRateHz*p.DelayS)
			}
			wantNear(t, fmt.Sprintf("%s: the correlation over %v of the band", name, apart), cmplx.Abs(correlate(low, at(lowest+apart))), cmplx.Abs(want), 0.1)
		}
	}
}

func TestThePrimaryUserHasALevelAtEachRadio(t *testing.T) {
	const n = 50_000
	cfg := testConfig()
	cfg.StopAfterSamples = n
	cfg.Primary = Primary{SNRdB: 20, SNRsdB: []float64{math.Inf(-1), 10}, Script: []Span{{0, n}}, Radio: true}
	for _, scheduled := range []bool{true, false} {
		cfg.Primary.Enabled = scheduled
		var bursts []burst
		if !scheduled {
			bursts = []burst{{3, 0, signal(1, n)}}
		}
		received := play(t, mustNew(t, cfg, 4), 1000, bursts...)
		for i, overNoise := range []float64{1, 11, 101} {
			wantNear(t, fmt.Sprintf("radio %d's level", i), decibels(power(received[i])/overNoise), DefaultNoiseDBFS, 0.1)
		}
	}
}

// A tone from a faster clock arrives higher by the same share, and stays clean.
func TestClocksStretchEachBurst(t *testing.T) {
	const f, length, ppm = 0.35, 200_000, 40
	cfg := testConfig()
	cfg.LinkSNRdB, cfg.StopAfterSamples, cfg.Clocks = 50, 3*length, &Clocks{OffsetPPM: ppm, LongestBurstSamples: length}
	var shifts []float64
	for from := range 2 {
		x := play(t, mustNew(t, cfg, 2), 1000, burst{from, 0, tone(f, length)}, burst{from, length + 1000, tone(f, length)})[1-from]
		for _, start := range []int{100, length + 1100} {
			y := x[start:][:length-200]
			dsp.NewMixer(-f).Mix(y, y, 0)
			const lag = 20_000
			shift := cmplx.Phase(correlate(y[lag:], y[:len(y)-lag])) / (2 * math.Pi * lag)
			dsp.NewMixer(-shift).Mix(y, y, 0)
			errorDB := decibels(1 - squared(correlate(y, slices.Repeat([]complex64{1}, len(y))))/power(y))
			t.Logf("from radio %d: %.2f ppm, with an error of %.1f dB", from, 1e6*shift/f, errorDB)
			wantNear(t, "the offset in ppm", math.Abs(1e6*shift/f), ppm, 0.1)
			if !(errorDB < -42) {
				t.Errorf("the tone has an error of %.1f dB", errorDB)
			}
			shifts = append(shifts, shift)
		}
	}
	wantNear(t, "one direction over the other", shifts[0]/shifts[2], -1, 0.01)
}
