package sense

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

const (
	ms        = 2000 // samples
	noiseDBFS = -50
)

func silence(millis int) *memory {
	return &memory{info: iqfile.Info{SampleRateHz: 1000 * ms, Samples: int64(millis * ms), Datatype: "cf32_le"}, x: make([]complex64, millis*ms)}
}

// add puts a Gaussian signal, so many dB over the noise, between two times in milliseconds.
func (m *memory) add(from, to int, db float64) *memory {
	dsp.NewNoise(uint64(from+1000*to)+math.Float64bits(db)).Add(m.x[from*ms:to*ms], float32(dsp.PowerRatio(noiseDBFS+db)))
	return m
}

func noise(millis int) *memory { return silence(millis).add(0, millis, 0) }

// wantSpans checks spans against times in milliseconds. Each end may be up to lag ms late.
func wantSpans(t *testing.T, spans []Span, lag int64, want ...[2]int64) {
	t.Helper()
	near := func(sample, millis int64) bool { return sample > millis*ms-ms/4 && sample <= (millis+lag)*ms }
	if !slices.EqualFunc(spans, want, func(s Span, w [2]int64) bool { return near(s.Start, w[0]) && near(s.Start+s.Samples, w[1]) }) {
		t.Errorf("got samples %v, want milliseconds %v", spans, want)
	}
}

func TestSignalsInWhiteNoise(t *testing.T) {
	spans, summary := scan(t, settings(t), noise(500).add(0, 60, 20).add(200, 260, -8).add(450, 500, 3), nil)
	wantSpans(t, spans, 5, [2]int64{0, 60}, [2]int64{200, 260}, [2]int64{450, 500})
	if math.Abs(summary.NoiseDBFS-noiseDBFS) > 0.03 || summary.Spread > 1.3 || summary.WeakestDB > -12 || math.Abs(summary.BusyShare-0.35) > 0.02 {
		t.Errorf("got %+v", summary)
	}
}

func TestFragmentDetector(t *testing.T) {
	spans, _ := scan(t, settings(t, "sensing.detector=fragment"), noise(300).add(100, 200, -5), nil)
	if covered(spans, 130*ms, 200*ms) != 70*ms || covered(spans, 0, 300*ms) > 160*ms {
		t.Errorf("got %v", spans)
	}
}

func TestSignalThatNeverStops(t *testing.T) {
	on := noise(200).add(0, 200, 0.1)
	spans, _ := scan(t, settings(t), on, nil)
	wantSpans(t, spans, 0)
	spans, summary := scan(t, settings(t, "sensing.floor=-50dBFS"), on, nil)
	if wantSpans(t, spans, 0, [2]int64{0, 200}); math.Abs(summary.NoiseDBFS-noiseDBFS) > 1e-6 {
		t.Errorf("got %+v", summary)
	}
}

func TestShortRecordings(t *testing.T) {
	for _, millis := range []int{9, 15, 23, 49} {
		if _, summary := scan(t, settings(t), noise(millis), nil); math.Abs(summary.NoiseDBFS-noiseDBFS) > 0.15 {
			t.Errorf("%d ms: got %+v", millis, summary)
		}
	}
	for _, in := range []*memory{noise(7), silence(100)} {
		if _, err := Learn(t.Context(), settings(t), in, nil); err == nil || !strings.Contains(err.Error(), "takes 8 ms of noise") {
			t.Errorf("%d samples: got %v", len(in.x), err)
		}
	}
}

func TestClippedAndInvalidSamplesAreBusy(t *testing.T) {
	in := noise(300)
	in.x[100*ms], in.x[200*ms] = 1, complex(float32(math.NaN()), 0)
	spans, _ := scan(t, settings(t), in, nil)
	wantSpans(t, spans, 5, [2]int64{100, 100}, [2]int64{200, 200})
}

func TestFloatsBeyondFullScaleDoNotClip(t *testing.T) {
	spans, summary := scan(t, settings(t), silence(200).add(0, 200, 80).add(100, 150, 80), nil)
	if wantSpans(t, spans, 5, [2]int64{100, 150}); math.Abs(summary.NoiseDBFS-30) > 0.05 {
		t.Errorf("got %+v", summary)
	}
}

// leak adds what was sent to what was received, 37 samples later.
func leak(rx, tx *memory) *memory {
	dsp.AddScaled(rx.x[37:], tx.x[:len(tx.x)-37], complex(0.6, 0.8))
	return rx
}

func TestSensesThroughOwnBursts(t *testing.T) {
	tx := silence(500).add(50, 90, 30).add(110, 150, 30).add(200, 450, 30)
	clear(tx.x[250*ms-7:][:silenceSamples-1])
	rx := leak(noise(500).add(300, 350, -7), tx)
	spans, summary := scan(t, settings(t), rx, tx)
	if wantSpans(t, spans, 5, [2]int64{300, 350}); summary.ResidualDB == nil || math.Abs(*summary.ResidualDB) > 0.1 || summary.UnsensedShare > 0.2 {
		t.Errorf("got %+v", summary)
	}
	if spans, _ = scan(t, settings(t), rx, nil); covered(spans, 200*ms, 450*ms) != 250*ms {
		t.Errorf("without what was sent, got %v", spans)
	}
}

func TestNodeThatNeverStopsSending(t *testing.T) {
	tx := silence(300).add(0, 300, 30)
	spans, summary := scan(t, settings(t), leak(noise(300).add(150, 200, -7), tx), tx)
	if wantSpans(t, spans, 5, [2]int64{150, 200}); math.Abs(summary.NoiseDBFS-noiseDBFS) > 0.1 {
		t.Errorf("got %+v", summary)
	}
}

func TestMemoryDoesNotGrowWithTheRecording(t *testing.T) {
	allocated := func(in *memory) uint64 {
		var before, after runtime.MemStats
		c := settings(t)
		runtime.ReadMemStats(&before)
		scan(t, c, in, nil)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	if short, long := allocated(noise(200)), allocated(noise(4000)); long > short+1<<16 {
		t.Errorf("%d bytes for 0.2 s, and %d for 4 s", short, long)
	}
}

func TestInterruptionClosesTheObject(t *testing.T) {
	s, err := Learn(t.Context(), settings(t), noise(100), nil)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	if err := s.WriteJSON(ctx, &out, summary.Origin{}); !errors.Is(err, context.Canceled) || !json.Valid([]byte(out.String())) {
		t.Errorf("got %v and %s", err, &out)
	}
}
