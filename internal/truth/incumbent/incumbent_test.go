package incumbent

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// tones returns a recording at rateHz that holds equal tones, at whole numbers of kHz.
func tones(rateHz float64, hz ...float64) maker {
	return func(b Band) (Signal, error) {
		x := make([]complex64, int(rateHz/1e3))
		for i := range x {
			for _, f := range hz {
				x[i] += complex64(cmplx.Rect(1, 2*math.Pi*f*float64(i)/rateHz))
			}
		}
		recording, err := primary.NewRecording(x)
		if err != nil {
			return nil, err
		}
		return Recording(b, recording, rateHz)
	}
}

var everySignal = []struct {
	name string
	make maker
}{
	{"microphone", microphone(Loud)}, {"atsc", ATSC}, {"ofdm", OFDM}, {"tdma", TDMA}, {"beacon", Beacon},
	{"recording", tones(10e6, 10e3, -2e6)},
	{"radar0", radarOf(0)}, {"radar1", radarOf(1)}, {"radar2", radarOf(2)}, {"radar3", radarOf(3)},
	{"radar4", radarOf(4)}, {"radar5", radarOf(5)}, {"radar6", radarOf(6)},
}

func TestSamplesDependOnlyOnTheSeed(t *testing.T) {
	if testing.Short() {
		t.Skip("takes over a second")
	}
	for _, c := range everySignal {
		for _, rateHz := range []float64{1e6, testRateHz, 61.44e6} {
			signal, err := c.make(Band{RateHz: rateHz, Random: true})
			if err != nil {
				t.Fatal(err)
			}
			whole, cut, cuts := signal.Source(1), signal.Source(1), rand.New(rand.NewPCG(1, 1))
			for i, length := range []int{9000, 1, 25000} {
				want, got := arrival(whole, length), make([]complex64, length)
				cut.Begin()
				for rest := got; len(rest) > 0; {
					n := min(cuts.IntN(1<<cuts.IntN(13)), len(rest))
					cut.Fill(rest[:n], 1)
					rest = rest[n:]
				}
				if !slices.Equal(got, want) {
					t.Errorf("%s at %g Hz: arrival %d depends on the cuts", c.name, rateHz, i)
				}
			}
			if c.name != "recording" && slices.Equal(arrival(signal.Source(1), 500), arrival(signal.Source(2), 500)) {
				t.Errorf("%s at %g Hz ignores its seed", c.name, rateHz)
			}
			x := make([]complex64, 12000)
			if n := testing.AllocsPerRun(2, func() { whole.Begin(); whole.Fill(x, 1) }); n > 0 {
				t.Errorf("%s at %g Hz allocates %g times", c.name, rateHz, n)
			}
		}
	}
}

func TestPowerIsThatWithinTheBand(t *testing.T) {
	if testing.Short() {
		t.Skip("takes over a second")
	}
	for _, c := range everySignal[:6] {
		for _, b := range []struct {
			Band
			seconds, toleranceDB float64
		}{
			{Band{RateHz: 100e3, OffsetHz: 30e3}, 0.24, 0.1},
			{Band{RateHz: 2e6, OffsetHz: 0.98e6}, 0.12, 0.1},
			{Band{RateHz: testRateHz}, 0.06, 0.1},
			{Band{RateHz: 61.44e6, OffsetHz: -29e6}, 0.06, 0.1},
		} {
			switch bursty := c.name == "tdma" || c.name == "beacon"; {
			case bursty && b.RateHz < testRateHz:
				b.toleranceDB = 0.4 // the band holds few independent samples of the bursts
			case !bursty && b.RateHz > testRateHz:
				b.seconds = 0.01
			}
			near(t, fmt.Sprintf("%s in %+v, dB", c.name, b.Band), powerDB(play(t, c.make, b.Band, b.seconds)), 0, b.toleranceDB)
		}
	}
}

// Each signal hangs over the band's upper edge. Aliases would come back in at the lower one.
func TestNothingAliases(t *testing.T) {
	for _, c := range []struct {
		name  string
		make  maker
		band  Band
		empty [2]float64
	}{
		{"microphone", microphone(Loud), Band{RateHz: testRateHz, OffsetHz: 3.11e6}, [2]float64{-3.11e6, 2.9e6}},
		{"atsc", ATSC, Band{RateHz: testRateHz, OffsetHz: 2e6}, [2]float64{-3.12e6, -1.05e6}},
		{"ofdm", OFDM, Band{RateHz: testRateHz, OffsetHz: 2e6}, [2]float64{-3.12e6, -1e6}},
		{"tdma", TDMA, Band{RateHz: 1e6, OffsetHz: 0.45e6}, [2]float64{-0.499e6, 0}},
		{"beacon", Beacon, Band{RateHz: testRateHz, OffsetHz: 2e6}, [2]float64{-3.12e6, -0.6e6}},
	} {
		below(t, c.name+"'s aliases, dB", densityOf(play(t, c.make, c.band, 0.025)[100:], c.band.RateHz).shareDB(c.empty[0], c.empty[1]), -60)
	}

	// At 2 MS/s the pilot lies outside the band, and would alias to -690.56 kHz.
	x := play(t, ATSC, Band{RateHz: 2e6}, 0.05)
	below(t, "the pilot's alias, dB", dsp.Decibels(norm(line(x, -690559.44, 2e6))), -40)
	x = play(t, ATSC, Band{RateHz: 2e6, OffsetHz: 1e6}, 0.05)
	below(t, "the pilot's alias at an offset, dB", dsp.Decibels(norm(line(x, 309440.56, 2e6))), -40)

	// A pulse's spectrum is a sinc about its offset, with no tail folded back.
	x = play(t, radarOf(0), Band{RateHz: testRateHz, OffsetHz: 2.5e6}, 0.002)[8000:10000]
	for _, hz := range []float64{-3e6, -2e6, 0, 2e6, 3e6} {
		u := math.Pi * (hz - 2.5e6) * 1e-6
		near(t, fmt.Sprintf("a pulse at %g Hz, dB", hz), dsp.Decibels(norm(line(x, hz, testRateHz)/line(x, 2.5e6, testRateHz))), dsp.Decibels(math.Pow(math.Sin(u)/u, 2)), 0.5)
	}
}

func TestRecordingsKeepTheirFrequencies(t *testing.T) {
	for _, c := range []struct {
		ownHz        float64
		band         Band
		kept, missed []float64
	}{
		{48e3, Band{RateHz: 1e6, OffsetHz: -300e3}, []float64{-22e3, 5e3}, nil},
		{testRateHz, Band{RateHz: testRateHz, OffsetHz: 1e6}, []float64{-2.8e6, 2e6}, []float64{2.13e6}},
		{10e6, Band{RateHz: testRateHz, OffsetHz: 1.5e6}, []float64{-4.4e6, 1.5e6}, []float64{1.63e6, 4e6}},
		{20e6, Band{RateHz: 1e6, OffsetHz: 0.2e6}, []float64{-680e3, 280e3}, []float64{-701e3, 301e3, 2e6}},
	} {
		x := play(t, tones(c.ownHz, slices.Concat(c.kept, c.missed)...), c.band, 0.04)
		x = x[len(x)/2:]
		for _, hz := range c.kept {
			a := line(x, hz+c.band.OffsetHz, c.band.RateHz)
			near(t, fmt.Sprintf("%g Hz of a recording at %g Hz, dB", hz, c.ownHz), dsp.Decibels(2*norm(a)), 0, 0.02)
			for i := range x {
				x[i] -= complex64(a * cmplx.Rect(1, 2*math.Pi*(hz+c.band.OffsetHz)*float64(i)/c.band.RateHz))
			}
		}
		below(t, "all else, dB", powerDB(x), -55)
	}
	if _, err := tones(10e6, 3e6)(Band{RateHz: 1e6}); !errors.Is(err, ErrOutOfBand) {
		t.Errorf("a recording outside the band: %v", err)
	}
	if _, err := tones(8e3, 1e3)(Band{RateHz: 10e6}); err == nil {
		t.Error("a rate 1250 times lower was accepted")
	}
}

func TestRandomOffsetsFillTheirRange(t *testing.T) {
	for _, c := range []struct {
		name    string
		make    maker
		reachHz float64
	}{
		{"microphone", microphone(Silent), 2.5e6 - 37e3}, {"tdma", TDMA, 2.4e6},
		{"radar4", radarOf(4), 2.5e6 - 91e3}, {"recording", tones(2e6, 0), 1.5e6},
	} {
		source, offsets := open(t, c.make, Band{RateHz: testRateHz, Random: true}), make([]float64, 400)
		for i := range offsets {
			offsets[i] = meanHz(arrival(source, 900), testRateHz)
		}
		slices.Sort(offsets)
		var distance float64
		for i, hz := range offsets {
			distance = max(distance, math.Abs((hz/c.reachHz+1)/2-float64(i)/400))
		}
		// This is Kolmogorov's limit at the 1% level.
		below(t, c.name+"'s distance from uniform", distance, 1.63/math.Sqrt(400))
		near(t, c.name+"'s farthest offset, Hz", max(-offsets[0], offsets[399]), c.reachHz, 40e3)
	}
	if !slices.Equal(play(t, ATSC, Band{RateHz: testRateHz, Random: true}, 0.001), play(t, ATSC, Band{RateHz: testRateHz}, 0.001)) {
		t.Error("a signal that is too wide to move has left the centre")
	}
}

// BenchmarkFill gives the cost of a sample at 6.25 MS/s, in arrivals of 40 ms.
func BenchmarkFill(b *testing.B) {
	for _, c := range everySignal {
		b.Run(c.name, func(b *testing.B) {
			source, x := open(b, c.make, Band{RateHz: testRateHz}), make([]complex64, 1000)
			for b.Loop() {
				source.Begin()
				for range 250 {
					source.Fill(x, 1)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*250*len(x)), "ns/sample")
		})
	}
}
