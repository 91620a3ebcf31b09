package incumbent

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
)

func trialS(number int) float64 {
	return config.Waveform(fmt.Sprint("radar", number)).Trial().Seconds()
}

// centreUS returns the centre of a pulse's energy, which does not depend on where the samples fall.
func centreUS(x []complex64, b burst) float64 {
	var moment, sum float64
	for i := b.first - 150; i < b.end+150; i++ {
		moment, sum = moment+float64(i)*norm(complex128(x[i])), sum+norm(complex128(x[i]))
	}
	return moment / sum / testRateHz * 1e6
}

func TestShortPulseRadars(t *testing.T) {
	for number, c := range []struct{ widthUS, intervalUS, count [2]float64 }{
		{[2]float64{1, 1}, [2]float64{1428, 1428}, [2]float64{18, 18}},
		{[2]float64{1, 1}, [2]float64{518, 3066}, [2]float64{18, 102}},
		{[2]float64{1, 5}, [2]float64{150, 230}, [2]float64{23, 29}},
		{[2]float64{6, 10}, [2]float64{200, 500}, [2]float64{16, 18}},
		{[2]float64{11, 20}, [2]float64{200, 500}, [2]float64{12, 16}},
	} {
		source := open(t, radarOf(number), Band{RateHz: testRateHz})
		var widths, intervals, counts []float64
		var widthError, timeError, levelError float64
		for range 30 {
			x := arrival(source, int((trialS(number)+0.002)*testRateHz))
			pulses := bursts(x, 0.5, 0, testRateHz)
			if end := int(trialS(number) * testRateHz); pulses[0].first > 1 || energy(x[end:]) > 0 {
				t.Fatalf("type %d starts at sample %d, or outlasts its trial", number, pulses[0].first)
			}
			// Widths are whole tenths of a µs, and intervals whole µs. The first pulse lacks its lead-in.
			rest := pulses[1:]
			width := math.Round(10*energy(x[rest[0].first-150:rest[0].end+150])/testRateHz*1e6) / 10
			interval := math.Round(rest[1].riseUS - rest[0].riseUS)
			for i, p := range rest {
				widthError = max(widthError, math.Abs(p.fallUS-p.riseUS-width))
				timeError = max(timeError, math.Abs(centreUS(x, p)-float64(i+1)*interval-width/2))
				levelError = max(levelError, math.Abs(dsp.Decibels(energy(x[p.first-150:p.end+150])/(width*1e-6*testRateHz))))
			}
			if want := math.Ceil(19e6 / (360 * interval)); number == 1 && float64(len(pulses)) != want {
				t.Errorf("%d pulses at %g µs, want %g", len(pulses), interval, want)
			}
			widths, intervals, counts = append(widths, width), append(intervals, interval), append(counts, float64(len(pulses)))
		}
		covers(t, fmt.Sprintf("type %d's widths", number), widths, c.widthUS)
		covers(t, fmt.Sprintf("type %d's intervals", number), intervals, c.intervalUS)
		covers(t, fmt.Sprintf("type %d's counts", number), counts, c.count)
		below(t, "worst error of a width, µs", widthError, 0.05)
		below(t, "worst error of a pulse's time, µs", timeError, 0.005)
		below(t, "worst error of a pulse's energy, dB", levelError, 0.01)
	}
}

// covers checks that values lie within limits, and spread over half of the range at least.
func covers(t *testing.T, what string, values []float64, limits [2]float64) {
	t.Helper()
	least, most := slices.Min(values), slices.Max(values)
	t.Logf("%s: %g to %g", what, least, most)
	if least < limits[0] || most > limits[1] || most-least < (limits[1]-limits[0])/2 {
		t.Errorf("%s run from %g to %g, want %v", what, least, most, limits)
	}
}

func TestEveryTrialFitsItsActivePeriod(t *testing.T) {
	for number := range radarTypes {
		for _, rateHz := range []float64{100e3, 61.44e6} {
			r := open(t, radarOf(number), Band{RateHz: rateHz}).(*radarSource)
			for range 2000 {
				r.drawTrial()
				last := r.trial[len(r.trial)-1]
				if endS := last.startS + last.widthS - r.trial[0].startS; endS > trialS(number) {
					t.Fatalf("type %d lasts %g s, over %g", number, endS, trialS(number))
				}
			}
		}
	}
}

func TestChirpsComeInBursts(t *testing.T) {
	const rateHz = 100e3
	source := open(t, radarOf(5), Band{RateHz: rateHz})
	var counts, sizes, intervals []float64
	for range 8 {
		x := arrival(source, 12*rateHz)
		groups := bursts(x, 0.5, 0.003*rateHz, rateHz)
		if groups[0].first > 0 {
			t.Errorf("the first pulse starts at sample %d", groups[0].first)
		}
		counts = append(counts, float64(len(groups)))
		for _, g := range groups[1:] {
			pulses := bursts(x[g.first-1:g.end+1], 0.5, 10, rateHz)
			sizes = append(sizes, float64(len(pulses)))
			for i := 1; i < len(pulses); i++ {
				intervals = append(intervals, math.Round(pulses[i].riseUS-pulses[i-1].riseUS))
			}
		}
	}
	covers(t, "bursts", counts, [2]float64{8, 20})
	covers(t, "pulses in a burst", sizes, [2]float64{1, 3})
	covers(t, "intervals, to a sample", intervals, [2]float64{990, 2010})
}

// One seed gives the same chirps at any rate, so a wide band tells what a narrow one must show.
func TestChirpsSweepAndLeaveTheBand(t *testing.T) {
	const wideHz = 40e6
	wide, narrow := open(t, radarOf(5), Band{RateHz: wideHz}), open(t, radarOf(5), Band{RateHz: 4e6})
	var widths, chirps []float64
	var worstUS, worstDB, leakDB float64 = 0, 0, -200
	for range 30 {
		x := arrival(wide, 0.0005*wideHz)
		p := bursts(x, 0.5, 0, wideHz)[0]
		a, b := p.end/4, p.end*3/4
		chirpHz := (meanHz(x[b-40:b+41], wideHz) - meanHz(x[a-40:a+41], wideHz)) * p.fallUS * 1e-6 * wideHz / float64(b-a)
		if math.Abs(math.Remainder(chirpHz, 1e6)) > 0.03e6 {
			t.Errorf("a chirp of %g Hz is no whole number of MHz", chirpHz)
		}
		widths, chirps = append(widths, math.Round(10*p.fallUS)/10), append(chirps, math.Round(chirpHz/1e6))

		x = arrival(narrow, 0.0005*4e6)
		heard := bursts(x, 0.5, 0, 4e6)
		if len(heard) != 1 || heard[0].first > 1 {
			t.Fatalf("a chirp is heard as %v", heard)
		}
		end := heard[0].end
		worstUS = max(worstUS, math.Abs(heard[0].fallUS-p.fallUS*0.98*4e6/chirpHz))
		worstDB = max(worstDB, math.Abs(powerDB(x[end/4:end*3/4])))
		// The chirp goes on for up to 40 µs after it has left the band.
		leakDB = max(leakDB, powerDB(x[end+80:end+160]))
	}
	covers(t, "widths", widths, [2]float64{50, 100})
	covers(t, "chirps, MHz", chirps, [2]float64{5, 20})
	below(t, "worst error of the time in band, µs", worstUS, 1.5)
	below(t, "worst error of the power in band, dB", worstDB, 0.5)
	below(t, "power once out of the band, dB", leakDB, -25)
}

func TestOnlyHopsIntoTheBandAreHeard(t *testing.T) {
	source := open(t, radarOf(6), Band{RateHz: testRateHz, OffsetHz: 0.4e6})
	var hopsHeard float64
	const trials = 20
	for range trials {
		x := arrival(source, 0.3*testRateHz)
		pulses := bursts(x, 0.6, 3, testRateHz)
		if len(pulses)%9 != 0 || pulses[0].first > 1 {
			t.Fatalf("%d pulses, from sample %d", len(pulses), pulses[0].first)
		}
		seen := map[float64]bool{}
		for hop := range slices.Chunk(pulses, 9) {
			p := hop[1]
			mhz := math.Round((meanHz(x[p.first:p.end], testRateHz) - 0.4e6) / 1e6)
			startUS, intervalUS := centreUS(x, p)-333.5, (centreUS(x, hop[8])-centreUS(x, p))/7
			if seen[mhz] || mhz < -3 || mhz > 2 || math.Abs(math.Remainder(startUS, 3000)) > 0.02 || math.Abs(intervalUS-333) > 0.005 {
				t.Errorf("a hop to %g MHz at %g µs, with pulses %g µs apart", mhz, startUS, intervalUS)
			}
			seen[mhz] = true
			hopsHeard++
		}
	}
	// Six frequencies are in the band. Each is visited with odds of 100/475, and one at least is.
	near(t, "hops heard in a trial", hopsHeard/trials, 6*100.0/475/(1-math.Pow(375.0/475, 6)), 0.5)
}

func TestAPulseShorterThanASampleKeepsItsPeakAndTime(t *testing.T) {
	const rateHz = 200e3
	x := play(t, radarOf(0), Band{RateHz: rateHz}, 0.026)
	for i := 1; i < 18; i++ {
		// Read the signal between its samples, at the middle of the pulse.
		at := (1428*float64(i) + 0.5) * 1e-6 * rateHz
		var peak complex128
		for n := int(at) - 120; n < int(at)+120; n++ {
			peak += complex128(x[n]) * complex(math.Sin(math.Pi*(at-float64(n)))/(math.Pi*(at-float64(n))), 0)
		}
		if db := dsp.Decibels(norm(peak)); math.Abs(db) > 0.1 {
			t.Errorf("pulse %d peaks at %.2f dB", i, db)
		}
	}
}

func TestAPulseOnTheBandsEdgeStaysBounded(t *testing.T) {
	x := play(t, radarOf(4), Band{RateHz: 61.44e6, OffsetHz: 30.72e6}, 0.001)
	near(t, "peak", float64(dsp.Peak(x)), 1, 0.501)
	if _, err := Radar(Band{RateHz: 1e6}, 7); err == nil {
		t.Error("type 7 was accepted")
	}
}
