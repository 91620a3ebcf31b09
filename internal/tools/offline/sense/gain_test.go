package sense

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func twoBursts() *memory { return noise(280).add(80, 110, 10).add(190, 220, 10) }

// amplify applies a gain in dB, as a function of milliseconds, between two times.
func (m *memory) amplify(from, to int, db func(millis float64) float64) *memory {
	for i := from * ms; i < to*ms; i++ {
		m.x[i] *= complex(float32(math.Pow(10, db(float64(i)/ms-float64(from))/20)), 0)
	}
	return m
}

func sixLow(float64) float64 { return -6 }

func lowBy(db float64) func(float64) float64 { return func(float64) float64 { return -db } }

func TestChangesOfGain(t *testing.T) {
	if testing.Short() {
		t.Skip("scans many recordings")
	}
	both := [][2]int64{{80, 110}, {190, 220}}
	for name, c := range map[string]struct {
		in           *memory
		set, warning string
		spans        [][2]int64
		floorDB      float64
	}{
		"set at 10 ms":               {in: twoBursts().amplify(0, 10, sixLow), spans: both, warning: "taken for gain"},
		"set at 20 ms":               {in: twoBursts().amplify(0, 20, sixLow), spans: both, warning: "if it is a signal, give --set sensing.floor=-56.0dBFS"},
		"a signal, by the user":      {in: twoBursts().amplify(0, 20, sixLow), set: "-56dBFS", spans: [][2]int64{{20, 280}}, floorDB: -6},
		"set at 60 ms":               {in: twoBursts().amplify(0, 60, sixLow), spans: [][2]int64{{60, 280}}, floorDB: -6, warning: "if it is gain, give --set sensing.floor=-50.0dBFS"},
		"gain, by the user":          {in: twoBursts().amplify(0, 60, sixLow), set: "-50dBFS", spans: both, warning: "set late"},
		"a signal that stays":        {in: noise(280).add(10, 280, 5), spans: [][2]int64{{10, 280}}, warning: "taken for a signal"},
		"a signal with pauses":       {in: noise(280).add(20, 100, 5).add(80, 100, 15).add(130, 280, 5), spans: [][2]int64{{20, 100}, {130, 280}}},
		"1.5 dB low":                 {in: twoBursts().amplify(0, 20, lowBy(1.5)), spans: both, warning: "taken for gain"},
		"0.3 dB low":                 {in: twoBursts().amplify(0, 20, lowBy(0.3)), spans: both, warning: "taken for gain"},
		"a weak signal, by the user": {in: twoBursts().amplify(0, 20, lowBy(0.45)), set: "-50.45dBFS", spans: [][2]int64{{20, 280}}, floorDB: -0.45},
		"1 dB low for long":          {in: twoBursts().amplify(0, 60, lowBy(1)), spans: [][2]int64{{60, 280}}, floorDB: -1, warning: "taken for a signal"},
		"low beyond a burst":         {in: twoBursts().amplify(0, 130, sixLow), spans: [][2]int64{{80, 110}, {130, 280}}, floorDB: -6, warning: "taken for a signal"},
		"straight recovery":          {in: twoBursts().amplify(110, 130, func(t float64) float64 { return -6 + 0.3*t }), spans: both, warning: "automatic gain"},
		"slow recovery":              {in: twoBursts().amplify(110, 280, func(t float64) float64 { return -6 * math.Exp(-t/20) }), spans: both, warning: "automatic gain"},
	} {
		t.Run(name, func(t *testing.T) {
			cfg := settings(t)
			if c.set != "" {
				cfg = settings(t, "sensing.floor="+c.set)
			}
			spans, summary := scan(t, cfg, c.in, nil)
			wantSpans(t, spans, 5, c.spans...)
			s, err := Learn(t.Context(), cfg, c.in, nil)
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(summary.NoiseDBFS-noiseDBFS-c.floorDB) > 0.15 || !strings.Contains(strings.Join(s.Warnings, "\n"), c.warning) {
				t.Errorf("noise at %.2f dBFS, %q", summary.NoiseDBFS, s.Warnings)
			}
		})
	}
}

func TestLevelThatNeverLastsIsRefusedWithItsReason(t *testing.T) {
	in := noise(100).amplify(0, 100, func(t float64) float64 { return -0.3 * t })
	if _, err := Learn(t.Context(), settings(t), in, nil); err == nil || !strings.Contains(err.Error(), "never lasts") {
		t.Errorf("got %v", err)
	}
}

func TestNoiseUnderTheConvertersStep(t *testing.T) {
	const stepDB = -42.14 - noiseDBFS
	for name, c := range map[string]struct {
		noiseDB  float64 // over a squared step
		dithered bool
	}{"constant": {-100, true}, "a fifth of a step": {-11, true}, "a third": {-7, true}, "a whole step": {3, false}} {
		in := silence(280).add(0, 280, stepDB+c.noiseDB).add(80, 110, 30).add(190, 220, 30)
		for i := range in.x {
			in.x[i] += 3.0 / 128
		}
		dsp.Quantize(in.x, 8)
		out := &Dither{Source: in}
		warnings, err := out.Choose(t.Context(), settings(t))
		if err != nil || (len(warnings) > 0) != c.dithered {
			t.Fatalf("%s: %q, %v", name, warnings, err)
		}
		spans, _ := scan(t, settings(t), out, nil)
		wantSpans(t, spans, 8, [2]int64{80, 110}, [2]int64{190, 220})
	}
}

func TestGapsAreNotDithered(t *testing.T) {
	withGap := func(millis, bits int) *memory {
		in := silence(200).add(millis, 200, 20)
		dsp.Quantize(in.x, bits)
		return in
	}
	for name, c := range map[string]struct {
		in    *memory
		floor string
	}{"short": {withGap(20, 8), "auto"}, "in 16 bits": {withGap(100, 16), "auto"}, "in floats": {withGap(100, 24), "auto"}, "stated": {withGap(100, 8), "-30dBFS"}, "all": {silence(100), "auto"}} {
		out := &Dither{Source: c.in}
		warnings, err := out.Choose(t.Context(), settings(t, "sensing.floor="+c.floor))
		warned := strings.Contains(strings.Join(warnings, ""), "taken for gaps")
		if out.power != 0 || err != nil || warned != (name != "stated" && name != "all") {
			t.Errorf("%s: %q, %v", name, warnings, err)
		}
	}
}

func TestConstantIdlePartsAreNotGaps(t *testing.T) {
	for name, c := range map[string]struct {
		burstDB float64
		idle    complex64
		bits    int
	}{
		"zero":              {burstDB: 30},
		"constant":          {burstDB: 30, idle: 0.1 - 0.03i},
		"tiny":              {burstDB: -60},
		"beyond full scale": {burstDB: 80, idle: 127.5 + 127.5i},
		"16 bits":           {burstDB: 30, idle: 0.01, bits: 16},
	} {
		t.Run(name, func(t *testing.T) {
			in := silence(280).add(80, 110, c.burstDB).add(190, 220, c.burstDB-20)
			for i := range in.x {
				in.x[i] += c.idle
			}
			if c.bits > 0 {
				dsp.Quantize(in.x, c.bits)
			}
			out := &Dither{Source: in}
			if warnings, err := out.Choose(t.Context(), settings(t)); err != nil || !strings.Contains(strings.Join(warnings, ""), "taken for the idle channel") {
				t.Fatalf("%q, %v", warnings, err)
			}
			spans, _ := scan(t, settings(t), out, nil)
			wantSpans(t, spans, 8, [2]int64{80, 110}, [2]int64{190, 220})
		})
	}
}

type countedReadings struct {
	*memory
	samples int
}

func (c *countedReadings) Read(dst []complex64) (int, error) {
	n, err := c.memory.Read(dst)
	c.samples += n
	return n, err
}

func TestChoosingTheDitherTakesOneReading(t *testing.T) {
	in := &countedReadings{memory: noise(20)}
	dsp.Quantize(in.x, 12)
	if _, err := (&Dither{Source: in}).Choose(t.Context(), settings(t)); err != nil || in.samples != len(in.x) {
		t.Errorf("read %d samples of %d: %v", in.samples, len(in.x), err)
	}
}

// A gain control that is slower than the gaps between bursts shows its full gain only at the start.
func TestDipsOfAnyDepthAndSpeed(t *testing.T) {
	if testing.Short() {
		t.Skip("scans many recordings")
	}
	for _, c := range []struct{ depthDB, tauMillis float64 }{{1, 25}, {1, 50}, {3, 100}, {6, 25}, {6, 300}, {12, 50}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			dip := func(t float64) float64 { return -c.depthDB * math.Exp(-t/c.tauMillis) }
			spans, summary := scan(t, settings(t), twoBursts().amplify(110, 190, dip).amplify(220, 280, dip), nil)
			wantSpans(t, spans, 5, [2]int64{80, 110}, [2]int64{190, 220})
			if math.Abs(summary.NoiseDBFS-noiseDBFS) > 0.1 {
				t.Errorf("got %+v", summary)
			}
		})
	}
}

func TestNoiseAndDriftAreNoChangeOfGain(t *testing.T) {
	if testing.Short() {
		t.Skip("scans many recordings")
	}
	for name, in := range map[string]*memory{
		"steady":                    twoBursts(),
		"drift":                     noise(2000).amplify(0, 2000, func(t float64) float64 { return t / 4000 }),
		"a weak signal that pauses": noise(280).add(20, 100, -5).add(80, 100, 15).add(130, 280, -5),
		"a signal that ends":        twoBursts().add(0, 110, 0),
	} {
		s, err := Learn(t.Context(), settings(t), in, nil)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if strings.Contains(strings.Join(s.Warnings, ""), "gain") {
			t.Errorf("%s: %q", name, s.Warnings)
		}
	}
}

func TestGainThatIsNeverSteadyForLong(t *testing.T) {
	in := noise(120).add(11, 40, 10).amplify(40, 120, func(t float64) float64 { return -6 * math.Exp(-t/50) })
	spans, summary := scan(t, settings(t), in, nil)
	if wantSpans(t, spans, 5, [2]int64{11, 40}); math.Abs(summary.NoiseDBFS-noiseDBFS) > 0.15 {
		t.Errorf("got %+v", summary)
	}
}
