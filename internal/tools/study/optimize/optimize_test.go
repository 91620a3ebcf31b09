package optimize

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/tools/study/model"
)

var (
	defaults = Options{MaxWindow: 1024, MaxPowerDB: 25}
	runnable = Options{MaxWindow: 1024, MaxPowerDB: 25, Runnable: true}
)

func load(t testing.TB, sets string) *config.Config {
	t.Helper()
	c, err := config.Load("", strings.Fields(sets))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func best(t testing.TB, sets string, opt Options) *Result {
	t.Helper()
	r, err := Best(t.Context(), load(t, sets), opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func analyse(t *testing.T, c *config.Config) (model.Params, func(model.Params) model.Curve) {
	t.Helper()
	p, err := model.FromConfig(c)
	if err != nil {
		t.Fatal(err)
	}
	if c.MAC.Mode == config.ModeHD {
		return p, model.NewBaselineCurve
	}
	return p, model.NewCurve
}

func bounded(r *Result, cause string) bool {
	return slices.ContainsFunc(r.ActiveBounds, func(b Bound) bool { return strings.Contains(b.Cause, cause) })
}

func TestNoGridPointIsBetter(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds, and uses no kernels")
	}
	for sets, innerPower := range map[string]bool{
		"":                               false,
		"channel.xi=1 channel.zeta=0.45": true,
		"channel.pairs=3 channel.xi=0.95 primary.idle_mean=50ms primary.snr=-15dB": false,
		"mac.mode=hd": false,
	} {
		r := best(t, "profile=paper "+sets, defaults)
		p, curve := analyse(t, r.Config)
		if again := curve(p).At(p.Window); again != r.NTBpsPerHz {
			t.Errorf("%s: reported %v, but the setting gives %v", sets, r.NTBpsPerHz, again)
		}
		if innerPower && bounded(r, "--max-power") {
			t.Errorf("%s: the power is at its bound", sets)
		}
		grid := 0.0
		p.Window = 1024
		for ms := 2; ms <= 40; ms += 2 {
			for i := range 31 {
				p.FragmentS, p.TxPowerDB = float64(ms)/1e3, float64(25-i)
				if r.HDSensingS != nil {
					p.TxPowerDB, p.HDSensingS = 25, p.FragmentS*float64(i+1)/40
				}
				c := curve(p)
				for w := 16; w <= 1024; w += 16 {
					grid = max(grid, c.At(w))
				}
			}
		}
		if t.Logf("%s: %s: %.6f, grid %.6f", sets, r.description, r.NTBpsPerHz, grid); r.NTBpsPerHz < grid*(1-1e-6) {
			t.Errorf("%s: the grid is better", sets)
		}
	}
}

func TestBestWindowIsTheBestOfAll(t *testing.T) {
	for _, pairs := range []string{"1", "2", "5", "40"} {
		p, curve := analyse(t, load(t, "profile=paper mac.window=3000 channel.pairs="+pairs))
		c := curve(p)
		window, nt := bestWindow(c, p.Window)
		for w := 1; w <= p.Window; w++ {
			if c.At(w) > nt {
				t.Fatalf("%s pairs: %d is better than %d", pairs, w, window)
			}
		}
	}
}

func TestSavedSettingRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds, and uses no kernels")
	}
	for sets, cause := range map[string]string{
		"profile=paper mac.evacuation=10ms":            "radio.write_ahead",
		"profile=paper channel.xi=1 channel.zeta=0.45": "phy.rate",
		"mac.mode=hd primary.snr=10dB":                 "time to sense",
		"mac.evacuation=6ms radio.sample_rate=7.7e6":   "radio.write_ahead",
	} {
		r, path := best(t, sets, runnable), filepath.Join(t.TempDir(), "best.yaml")
		if _, err := r.Save(path); err != nil || !bounded(r, cause) {
			t.Fatalf("%s: bounds %v, want %s; error %v", sets, r.ActiveBounds, cause, err)
		}
		c, err := config.Load(path, nil)
		if err != nil {
			t.Fatal(err)
		}
		p, curve := analyse(t, c)
		if _, err := c.Check(config.RealTime); err != nil || curve(p).At(p.Window) != r.NTBpsPerHz {
			t.Errorf("%s: the file is not the reported setting; error %v", sets, err)
		}
	}
}

func TestCalibration(t *testing.T) {
	path := filepath.Join(t.TempDir(), "calibration.json")
	f := calibration.File{
		Version: 1, SampleRateHz: 6.25e6, NoiseDBFS: -63, FrequencyHz: new(2.45e9), Zeta: new(0.2), Xi: new(0.3),
		Gains: []calibration.Gain{{GainDB: 30}, {GainDB: 40}, {GainDB: 50}}, FullDuplexGainDB: new(40.0), Peer: &calibration.Peer{SNRDB: 8.1, GainDB: 30},
	}
	sets := "radio.driver=soapy radio.frequency=2.45GHz sensing.calibration=" + path
	save := func() {
		if err := f.Save(path); err != nil {
			t.Fatal(err)
		}
	}
	save()
	r := best(t, sets, runnable)
	if c := r.Config; c.Radio.TxGain.Value != 40 || math.Abs(r.TxPowerDB-18.1) > 1e-9 || c.Channel.Zeta != 0.2 || c.Channel.Xi != 0.3 {
		t.Errorf("gain %v, power %v, channel %+v", c.Radio.TxGain, r.TxPowerDB, c.Channel)
	}
	if r := best(t, sets+" mac.mode=hd", runnable); *r.TxGainDB != 46.9 {
		t.Errorf("half duplex: gain %v, want that of --max-power", *r.TxGainDB)
	}
	f.Xi = new(-0.1)
	save()
	if ch := best(t, sets, runnable).Config.Channel; ch.Xi != 0 || math.Abs(ch.Zeta-0.2*math.Pow(10, -0.081)) > 1e-5 {
		t.Errorf("falling residual: zeta %v, xi %v", ch.Zeta, ch.Xi)
	}
	f.Peer = nil
	save()
	if _, err := Best(t.Context(), load(t, sets), runnable); !errors.As(err, new(*config.Error)) || !strings.Contains(err.Error(), "--peer-snr") {
		t.Errorf("without a peer: %v", err)
	}
}

func TestBinomialBounds(t *testing.T) {
	if got, want := (tally{0, 300}).upper(0.05), 1-math.Pow(0.05, 1.0/300); math.Abs(got-want) > 1e-9 {
		t.Errorf("no miss: %v, want %v", got, want)
	}
	if low, high := (tally{5, 100}).lower(0.025), (tally{5, 100}).upper(0.025); math.Abs(low-0.01643) > 1e-5 || math.Abs(high-0.11283) > 1e-5 {
		t.Errorf("5 of 100: %v to %v", low, high)
	}
}

// With clearance and the fragment detector, the long fragments that carry most miss deadlines.
func TestLimitOnMissesHoldsInAnotherRun(t *testing.T) {
	c := load(t, "profile=paper channel.pairs=2 mac.clearance=true sensing.threshold=false_alarm sensing.target_pf=1e-4 "+
		"primary.snr=-15dB sensing.design_snr=-15dB primary.idle_mean=200ms")
	r, err := Protected(t.Context(), c, defaults, Protection{MaxMiss: 0.05, Seed: 1, Effort: 0.05, Progress: func(step string) { t.Log(step) }})
	if err != nil {
		t.Fatal(err)
	}
	if !r.Feasible || r.MissShareUpper > 0.05 || r.MissShare >= r.MissShareUpper || r.NTFrom != bySimulation || r.NTBpsPerHz < 5 {
		t.Fatalf("%+v, %+v", r, r.Confirmation)
	}
	engine, err := eventsim.New(r.Config, eventsim.Options{Arrivals: 1000, Seed: 99})
	if err != nil {
		t.Fatal(err)
	}
	run, err := engine.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if pu := run.Primary; pu.DeadlineMisses > 50 {
		t.Errorf("missed %d of %d", pu.DeadlineMisses, pu.Arrivals)
	}
}

func BenchmarkPaper(b *testing.B) {
	for b.Loop() {
		best(b, "profile=paper", defaults)
	}
}
