package incumbent

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestMicrophoneHasItsToneAndDeviation(t *testing.T) {
	for _, c := range []struct {
		speaker             Speaker
		toneHz, deviationHz float64
	}{{Silent, 32e3, 5e3}, {Soft, 3.9e3, 15e3}, {Loud, 13.4e3, 32.6e3}} {
		// The 10 ms that are kept hold whole cycles of each tone.
		x := play(t, microphone(c.speaker), Band{RateHz: testRateHz, OffsetHz: -1.7e6}, 0.012)[12499:]
		hz, ripple := make([]complex64, len(x)-1), 0.0
		for i := range hz {
			hz[i] = complex(float32(hzBetween(x[i], x[i+1], testRateHz)), 0)
			ripple = max(ripple, math.Abs(powerDB(x[i:i+1])))
		}
		near(t, "carrier, Hz", real(line(hz, 0, testRateHz)), -1.7e6, 1)
		near(t, fmt.Sprintf("deviation by a tone of %g Hz", c.toneHz), 2*cmplx.Abs(line(hz, c.toneHz, testRateHz)), c.deviationHz, c.deviationHz/500)
		below(t, "ripple of the envelope, dB", ripple, 0.02)
	}
}

func TestATSCSpectrum(t *testing.T) {
	x := play(t, ATSC, Band{RateHz: testRateHz}, 0.1)
	const pilotHz = -3e6 + 309.44e3
	early, late := line(x[:len(x)/2], pilotHz, testRateHz), line(x[len(x)/2:], pilotHz, testRateHz)
	// The pilot's nominal frequency makes whole cycles in a half, so any turn is an error.
	near(t, "pilot over the lower edge, Hz", 309.44e3+cmplx.Phase(late/early)/(2*math.Pi*0.05), 309.44e3, 1)
	pilot := norm(early)
	near(t, "pilot under the data, dB", dsp.Decibels(energy(x)/float64(len(x))/pilot-1), 11.3, 0.15)

	d := densityOf(x, testRateHz)
	const halfHz = 10 * testRateHz / 4096 // ten bins
	flat := d.shareDB(-2e6, 2e6) - dsp.Decibels(4e6)
	for _, hz := range []float64{-2.85e6, -2.55e6, -2.2e6, 0, 2.2e6, 2.55e6, 2.69056e6, 2.85e6} {
		raisedCosine := 0.5 - 0.5*math.Sin(math.Pi/2*max((math.Abs(hz)-2.69056e6)/309.44e3, -1))
		near(t, fmt.Sprintf("density at %g Hz, dB", hz), d.shareDB(hz-halfHz, hz+halfHz)-dsp.Decibels(2*halfHz)-flat, dsp.Decibels(raisedCosine), 0.4)
	}
	// The outer 244 kHz of each edge hold 0.5% of the power.
	near(t, "occupied width, Hz", d.occupiedHz(), 6e6-2*244e3, 0.02e6)
	below(t, "power above the channel, dB", d.shareDB(3.01e6, 4e6), -60)
}

// A receiver's matched filter, read once a symbol, must show eight levels and the segment syncs.
func TestATSCDemodulates(t *testing.T) {
	const symbolHz, n = 10_762_237.762, 1 << 14
	x := play(t, ATSC, Band{RateHz: symbolHz}, n/symbolHz)
	bins := transform(x)
	for k := range bins {
		hz := math.Abs(math.Remainder(float64(k), n)) / n * symbolHz
		gain := math.Sqrt(0.5 - 0.5*math.Sin(math.Pi/2*min(max((hz-symbolHz/4)/309.44e3, -1), 1)))
		x[k] = complex64(cmplx.Conj(bins[k]) * complex(gain/n, 0))
	}
	var counts [8]float64
	var squares float64
	const first, end = 832, n - 832
	for i, v := range transform(x)[:end] {
		if i < first {
			continue
		}
		symbol := real(cmplx.Conj(v)*cmplx.Rect(1, math.Pi/2*float64(i)))*math.Sqrt(2*(21+1.25*1.25)) - 1.25
		level := min(max(2*math.Floor(symbol/2)+1, -7), 7)
		squares += (symbol - level) * (symbol - level)
		counts[int(level+7)/2]++
		if at := i % 832; at < 4 && level != [4]float64{5, -5, -5, 5}[at] {
			t.Fatalf("symbol %d of a segment is %.2f", at, symbol)
		}
	}
	below(t, "error of the symbols, dB", dsp.Decibels(squares/(end-first)/21), -45)
	near(t, "share of the rarest level", slices.Min(counts[:])/(end-first), 0.125, 0.01)
}

func TestOFDMHasItsPrefixAndWidth(t *testing.T) {
	x := play(t, OFDM, Band{RateHz: testRateHz}, 0.05)
	d := densityOf(x, testRateHz)
	near(t, "occupied width, Hz", d.occupiedHz(), 0.99*5.708e6, 0.02e6)
	below(t, "power above the channel, dB", d.shareDB(3e6, 4e6), -60)

	// At 7.5 MS/s a symbol of 298.67 µs is 2240 samples, and its prefix 560.
	x = play(t, OFDM, Band{RateHz: 7.5e6}, 0.005)
	var differs, sent float64
	for start := 2800; start+2800 < len(x); start += 2800 {
		for i := start + 50; i < start+510; i++ {
			differs, sent = differs+norm(complex128(x[i]-x[i+2240])), sent+norm(complex128(x[i]))
		}
	}
	below(t, "difference of the prefix from the symbol's end, dB", dsp.Decibels(differs/sent), -40)
}

func TestOFDMHasBoostedPilots(t *testing.T) {
	x := play(t, OFDM, Band{RateHz: 7.5e6}, 0.005)
	var pilots, data []complex64
	for symbol := 1; symbol < 9; symbol++ {
		// The window starts in the middle of the prefix, and is turned back into place.
		w := x[symbol*2800+280:][:2240]
		bins := transform(slices.Concat(w[280:], w[:280]))
		for k := range 1705 {
			v := complex64(bins[(k-852+2240)%2240])
			switch {
			case k%12 == 3*(symbol%4), k == 48, k == 1683:
				pilots = append(pilots, v)
				// The sequence of signs begins with eleven ones and then zeros, and a one is negative.
				if math.Abs(float64(imag(v)/real(v))) > 0.02 || k < 20 && (real(v) < 0) != (k < 11) {
					t.Fatalf("symbol %d, pilot %d: %v", symbol, k, v)
				}
			case k%3 != 0:
				data = append(data, v)
			}
		}
	}
	near(t, "pilots over the data, dB", powerDB(pilots)-powerDB(data), 2.5, 0.1)
}

func TestTDMAIsOneSlotOfGMSKInEight(t *testing.T) {
	x := play(t, TDMA, Band{RateHz: testRateHz}, 26*60e-3/13)
	slots := bursts(x, 2, 0, testRateHz) // half the power of a slot, which is 8
	if len(slots) != 26 {
		t.Fatalf("%d slots in 120 ms", len(slots))
	}
	below(t, "start of the first slot, µs", slots[0].riseUS, 4)
	near(t, "slot, µs", slots[25].fallUS-slots[25].riseUS, 576.92, 0.5)
	near(t, "frame, µs", (slots[25].riseUS-slots[0].riseUS)/25, 4615.385, 0.02)
	var fastestHz, ripple float64
	for i := slots[1].first + 100; i < slots[1].end-100; i++ {
		fastestHz, ripple = max(fastestHz, hzBetween(x[i], x[i+10], testRateHz/10)), max(ripple, math.Abs(powerDB(x[i:i+1])-dsp.Decibels(8)))
	}
	near(t, "peak deviation, Hz", fastestHz, 270833.0/4, 500)
	below(t, "ripple of the envelope, dB", ripple, 0.05)
	near(t, "occupied width, Hz", densityOf(x, testRateHz).occupiedHz(), 0.91*270833, 8e3)
	below(t, "power between slots, dB", powerDB(x[slots[1].end+1000:slots[2].first-1000]), -70)
}

func TestBeaconIsOneMillisecondInTwenty(t *testing.T) {
	x := play(t, Beacon, Band{RateHz: testRateHz}, 0.1)
	found := bursts(x, 1.5, 100, testRateHz)
	if len(found) != 5 {
		t.Fatalf("%d bursts in 100 ms", len(found))
	}
	below(t, "start of the first burst, µs", found[0].riseUS, 1)
	near(t, "burst, µs", found[4].fallUS-found[4].riseUS, 1000, 1.5)
	near(t, "period, µs", (found[4].riseUS-found[0].riseUS)/4, 20000, 0.3)
	near(t, "occupied width, Hz", densityOf(x, testRateHz).occupiedHz(), 4.48e6, 0.04e6)
	below(t, "power between bursts, dB", powerDB(x[found[1].end+1000:found[2].first-1000]), -70)
}
