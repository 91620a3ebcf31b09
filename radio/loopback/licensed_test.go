package loopback

import (
	"math"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestThePrimaryRadioSharesArrivalsWithTheSchedule(t *testing.T) {
	for _, step := range []int{7, 100, 4096} {
		var shown []complex64
		e, err := New(Config{
			SampleRateHz: 1e6, StepSamples: step, WriteAheadSamples: 10000, NoiseDBFS: DefaultNoiseDBFS, StopAfterArrivals: 2,
			Primary:    Primary{Enabled: true, Radio: true, SNRdB: 10, Script: []Span{{Start: 500, End: 1500}, {Start: 9000, End: 9001}}},
			PrimaryTap: func(_ int64, x []complex64) { shown = append(shown, x...) },
		}, 2)
		if err != nil {
			t.Fatal(err)
		}
		// Radio 1 leads into the scheduled arrival, prolongs it over the longest gap that is
		// bridged, and comes back after the shortest that is not.
		for _, w := range []struct{ radio, start, length int }{
			{1, 100, 500}, {1, 1400, 600}, {1, 1999 + bridgedSamples, 489}, {1, 3000 + bridgedSamples, 88}, {0, 2100, 100}, {0, 3000, 200},
		} {
			if err := e.Radio(w.radio).Write(int64(w.start), slices.Repeat([]complex64{0.2512}, w.length), true); err != nil {
				t.Fatal(err)
			}
		}
		for !e.Done() {
			e.Step()
		}
		if got := e.Evacuation(); got.Arrivals != 2 || got.ActiveSamples != 2900+88 || got.InterferedSamples != 100 || got.MaxSamples != 2100 {
			t.Errorf("step %d: %+v", step, got)
		}
		if level := dsp.Decibels(float64(dsp.Energy(shown[100:500]))/400) - DefaultNoiseDBFS; math.Abs(level-10) > 0.01 {
			t.Errorf("step %d: the tap got the radio at %.2f dB", step, level)
		}
	}
}
