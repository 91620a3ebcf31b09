package phy

import (
	"flag"
	"fmt"
	"testing"
)

var sweep = flag.Bool("sweep", false, "measure the SNR for 10% loss at each rate")

// targetSNRdB is where each rate must lose at most 10% of 1000-byte frames.
var targetSNRdB = [len(Rates)]float64{3.3, 4.5, 6.3, 8.2, 11.9, 14.7, 19.6, 20.7}

// loss returns the share of 1000-byte frames lost in white noise, with a carrier offset
// of 48 kHz at 6.25 MS/s and a clock offset of 40 ppm.
func loss(t *testing.T, r Rate, snrdB float64, frames int) float64 {
	const batch = 20
	lost := 0
	for seed := range uint64(frames / batch) {
		a := newAir(seed)
		for range batch {
			a.idle(a.rng.IntN(300))
			a.send(r, 1000)
		}
		a.idle(100)
		a.resample(40)
		a.shift(48e3 / 6.25e6)
		a.addNoise(snrdB)
		lost += batch - len(receive(t, a.x, 640).good())
	}
	return float64(lost) / float64(frames)
}

func TestSensitivity(t *testing.T) {
	for i, r := range Rates {
		snrdB := targetSNRdB[i]
		if l := loss(t, r, snrdB, 100); l > 0.1 {
			t.Errorf("rate %d loses %.0f%% at %.1f dB", r, 100*l, snrdB)
		}
		if !*sweep {
			continue
		}
		low, high := snrdB-4, snrdB
		for range 6 {
			if mid := (low + high) / 2; loss(t, r, mid, 400) > 0.1 {
				low = mid
			} else {
				high = mid
			}
		}
		t.Logf("rate %2d: 10%% loss at %.1f dB (target %.1f)", r, high, snrdB)
	}
}

// Well above a rate's sensitivity, any loss is a floor. The lengths meet every way to
// fill the last symbol, and both sides of shortFrameBytes.
func TestNoErrorFloorAtAnyLength(t *testing.T) {
	lengths := []int{127, 128, 129, 256, 511, 1000, 1500, 2304, 3333, MaxPSDUBytes}
	for n := fcsBytes + 1; n <= 32; n++ {
		lengths = append(lengths, n)
	}
	for i, r := range Rates {
		for _, ppm := range []float64{-40, 40} {
			for _, snrdB := range []float64{targetSNRdB[i] + 3, 40} {
				t.Run(fmt.Sprint(r, ppm, snrdB), func(t *testing.T) {
					a := newAir(uint64(r))
					for _, n := range lengths {
						a.send(r, n)
					}
					a.idle(100)
					a.resample(ppm)
					a.shift(ppm * 1e-6 * 5.8e9 / 20e6)
					a.addNoise(snrdB)
					receive(t, a.x, 640).expect(a.sent, 20)
				})
			}
		}
	}
}
