package phy

import (
	"fmt"
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestAnyLevel(t *testing.T) {
	for _, gain := range []float32{1e-5, 1e-2, 5, 3e4} {
		a := mixedTraffic(1, 20)
		dsp.Scale(a.x, a.x, complex(gain, 0))
		receive(t, a.x, 640).expect(a.sent, 0)
	}
}

func TestWeakFrameRightAfterStrong(t *testing.T) {
	a := newAir(1)
	for i := range 80 {
		if x := a.send(12, 60); i%2 == 0 {
			dsp.Scale(x, x, 300)
			a.idle(i / 2 % 3)
		}
	}
	a.addNoise(12)
	receive(t, a.x, 640).expect(a.sent, 1)
}

func TestCarrierOffsetWithDC(t *testing.T) {
	for step := -8; step <= 8; step++ {
		offset := float64(step) / 8 / 32
		a := mixedTraffic(2, 30)
		a.shift(offset)
		a.addNoise(27)
		for n := range a.x {
			a.x[n] += 0.05 - 0.05i // 6 dB below the signal
		}
		got := receive(t, a.x, 640)
		got.expect(a.sent, 1)
		var snrdB float64
		for _, f := range got.frames {
			snrdB += float64(f.SNRdB) / float64(len(got.frames))
			if math.Abs(float64(f.CFOCyclesPerSample)-offset) > 1e-4 {
				t.Errorf("offset %v measured as %v", offset, f.CFOCyclesPerSample)
			}
		}
		if math.Abs(snrdB-27) > 0.7 {
			t.Errorf("offset %v: 27 dB measured as %.1f", offset, snrdB)
		}
	}
}

func TestClockOffsetOverLongestFrames(t *testing.T) {
	for i, r := range Rates {
		for _, ppm := range []float64{-80, -40, 40, 80} {
			t.Run(fmt.Sprint(r, ppm), func(t *testing.T) {
				a := newAir(uint64(r))
				a.send(r, MaxPSDUBytes)
				a.send(r, 50)
				a.idle(20)
				a.resample(ppm)
				a.shift(ppm * 1.2e9 / 6.25e12)
				a.addNoise(targetSNRdB[i] + 1)
				got := receive(t, a.x, 4)
				got.expect(a.sent, 10)
				if got.frameAt[0] > got.frames[0].End+16 {
					t.Errorf("Frame at %d for %+v", got.frameAt[0], got.frames[0].Header)
				}
			})
		}
	}
}

func TestEchoAtEveryDelay(t *testing.T) {
	for delay := 1; delay < guardSamples; delay++ {
		for _, gains := range [][2]complex64{{1, 0.7i}, {-0.5, 1}, {1, -0.15}} {
			t.Run(fmt.Sprint(delay, gains), func(t *testing.T) {
				a := mixedTraffic(uint64(delay), 12)
				a.idle(guardSamples)
				taps := make([]complex64, delay+1)
				taps[0], taps[delay] = gains[0], gains[1]
				a.echo(taps)
				a.addNoise(35)
				receive(t, a.x, 640).expect(a.sent, 2)
			})
		}
	}
}

// The delay profile falls by 1/e in 2 samples, which leaves deep notches in most draws.
func TestRayleighMultipath(t *testing.T) {
	for rate, snrdB := range map[Rate]float64{6: 10, 24: 20, 54: 32} {
		lost := 0
		for seed := range uint64(300) {
			a := newAir(seed)
			a.idle(a.rng.IntN(100))
			a.send(rate, 500)
			a.idle(40)
			taps := make([]complex64, 12)
			dsp.NewNoise(seed+1000).Add(taps, 1)
			for i := range taps {
				taps[i] = scale(taps[i], float32(math.Exp(-float64(i)/4)))
			}
			dsp.Scale(taps, taps, complex(1/sqrt(dsp.Energy(taps)), 0))
			a.echo(taps)
			a.shift(0.005)
			a.addNoise(snrdB)
			lost += 1 - len(receive(t, a.x, 640).good())
		}
		t.Logf("rate %d at %v dB: %d of 300 lost", rate, snrdB, lost)
		if lost > 3 {
			t.Fail()
		}
	}
}

func TestNoFalseHeader(t *testing.T) {
	rng := seeded(1)
	sign := func() float32 { return float32(rng.IntN(2))*2 - 1 }
	held := func(samples int) func(int) complex64 {
		var v complex64
		return func(n int) complex64 {
			if n%samples == 0 {
				v = complex(sign(), sign())
			}
			return v
		}
	}
	for name, signal := range map[string]func(n int) complex64{
		"noise":      func(int) complex64 { return 0 },
		"qpsk":       held(1),
		"qpsk/4":     held(4),
		"qpsk/24":    held(24),
		"carrier":    func(int) complex64 { return 0.7 },
		"tone":       func(n int) complex64 { return phasor(float32(n%1000) * 2 * math.Pi * 0.063) },
		"keyed tone": func(n int) complex64 { return scale(phasor(float32(n%16)*math.Pi/2), float32(n/170%2)) },
		"pulses":     func(n int) complex64 { return complex(float32(max(0, 1-n%16)*(n/200%2)), 0) },
	} {
		a := newAir(1)
		a.idle(1 << 20)
		for n := range a.x {
			a.x[n] = signal(n)
		}
		for _, snrdB := range []float64{30, -10} {
			a.addNoise(snrdB)
			if got := receive(t, a.x, 640).frames; len(got) > 0 {
				t.Errorf("%s: %d headers, the first %+v", name, len(got), got[0].Header)
			}
		}
	}
}

func TestRecoversFromWildSamples(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, wild := range []complex64{complex(nan, 0), complex(inf, -inf), 3e38, 1e18i, 1 + 1i, 1e-42} {
		for at := 0; at < 1400; at += 13 {
			a := newAir(1)
			a.send(54, 300)
			a.idle(100)
			a.send(54, 300)
			a.addNoise(30)
			for n := range 1 + at%3*20 {
				a.x[at+n] = wild
			}
			good := receive(t, a.x, 640).good()
			if len(good) == 0 || good[len(good)-1].Header != a.sent[1].Header {
				t.Fatalf("%v at %d spoils the next frame", wild, at)
			}
		}
	}
}
