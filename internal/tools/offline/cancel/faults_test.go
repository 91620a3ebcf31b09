package cancel

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

func TestLostSamples(t *testing.T) {
	if testing.Short() {
		t.Skip("fits many times")
	}
	tx := halfBandOFDM(1, 60000)
	rx := twin(tx)
	without := func(x []complex64, at, n int) []complex64 { return slices.Concat(x[:at], x[at+n:]) }
	for name, c := range map[string]struct {
		tx, rx  []complex64
		at      int64
		delay   float64
		warning string
	}{
		"early in rx":               {tx, without(rx, 20000, 363), 20000, 13.3 - 363, "by -363 samples"},
		"among the score":           {tx, without(rx, 57000, 363), 57000, 13.3, "by -363 samples"},
		"in the last piece but one": {tx, without(rx, 58100, 363), 58100, 13.3, "by -363 samples"},
		"in the last piece":         {tx, without(rx, 58500, 363), 58500, 13.3, "by -363 samples"},
		"in tx":                     {without(tx, 40000, 5000), rx, 40000, 13.3, "by +5000 samples"},
		"twice":                     {tx, without(without(rx, 50000, 100), 10000, 100), 10000, 13.3 - 100, "2 times"},
	} {
		r := mustMeasure(t, c.tx, c.rx)
		warnings := r.Warnings()
		if r.CancellationDB < 44.5 || math.Abs(r.DelaySamples-c.delay) > 0.3 || math.Abs(float64(r.first.at-c.at)) > 1024 ||
			len(warnings) != 1 || !strings.Contains(warnings[0], c.warning) {
			t.Errorf("%s: %.2f dB, delay %.2f, %q", name, r.CancellationDB, r.DelaySamples, warnings)
		}
	}
	for want, rx := range map[string][]complex64{"not found again": without(rx, 30000, 9000), "by -2 samples": without(rx, 30000, 2)} {
		if warnings := strings.Join(mustMeasure(t, tx, rx).Warnings(), "\n"); !strings.Contains(warnings, want) {
			t.Errorf("got %q, want %q", warnings, want)
		}
	}
}

func TestLossesFilledWithZeros(t *testing.T) {
	if testing.Short() {
		t.Skip("fits many times")
	}
	tx := halfBandOFDM(1, 40000)
	for name, lost := range map[string]span{"fitted": {5000, 15000}, "scored": {38000, 38363}, "shortest": {39000, 39016}, "last": {37000, 40000}} {
		rx := twin(tx)
		clear(rx[lost.from:lost.to])
		r := mustMeasure(t, tx, rx)
		warnings := r.Warnings()
		if r.CancellationDB < 44.5 || r.SilentSamples != 0 || r.dropped.firstAt != lost.from || math.Abs(float64(r.dropped.samples)-float64(lost.len())) > edgeSamples ||
			len(warnings) != 1 || !strings.Contains(warnings[0], "only zeros") {
			t.Errorf("%s: %.2f dB, %d silent, %q", name, r.CancellationDB, r.SilentSamples, warnings)
		}
	}
}

func TestLossesTooShortToFollowAreNamed(t *testing.T) {
	tx := halfBandOFDM(1, 20000)
	cut, zeroed := slices.Delete(twin(tx), 19537, 19900), twin(tx)
	clear(zeroed[19550:19558])
	for name, rx := range map[string][]complex64{"at the very end": cut, "a few zeros": zeroed} {
		r := mustMeasure(t, tx, rx)
		if warnings := strings.Join(r.Warnings(), "\n"); !strings.Contains(warnings, "samples were lost there") || math.Abs(float64(r.cells.highestAt-19550)) > cellSamples {
			t.Errorf("%s: %.2f dB, %q", name, r.CancellationDB, warnings)
		}
	}
}

func TestCollisionIsNoSlip(t *testing.T) {
	tx := halfBandOFDM(1, 40000)
	rx := twin(tx)
	dsp.AddScaled(rx[10000:16000], halfBandOFDM(2, 6000), 3)
	if warnings := mustMeasure(t, tx, rx).Warnings(); len(warnings) > 0 {
		t.Errorf("got %q", warnings)
	}
}

// Whole turns over the recording, or over a block of the search, hide the leakage from any
// correlation that spans them.
func TestSeparateOscillators(t *testing.T) {
	if testing.Short() {
		t.Skip("fits many times")
	}
	const samples, rateHz = 72000, 1e6
	tx := halfBandOFDM(1, samples)
	for _, hz := range []float64{14, -28, 42, rateHz / alignSamples, 400} {
		rx := make([]complex64, samples)
		dsp.NewMixer(hz/rateHz).Mix(rx[40:], tx[:samples-40], 0)
		dsp.NewNoise(2).Add(rx, float32(dsp.PowerRatio(-45)))
		for i := range rx {
			rx[i] += 0.2 // the receiver's DC, which does not turn
		}
		r := mustMeasure(t, tx, rx)
		r.CountInFile(iqfile.Info{SampleRateHz: rateHz})
		if r.CancellationDB < 44 || math.Abs(r.DelaySamples-40) > 0.1 || math.Abs(r.CarrierOffsetHz-hz) > 0.1 || !strings.Contains(strings.Join(r.Warnings(), ""), "oscillators") {
			t.Errorf("%g Hz: %.2f dB, delay %.2f, %g Hz, %q", hz, r.CancellationDB, r.DelaySamples, r.CarrierOffsetHz, r.Warnings())
		}
	}
}
