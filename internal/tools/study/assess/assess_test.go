package assess

import (
	"context"
	"encoding/json"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

var quiet = slog.New(slog.DiscardHandler)

func newPlan(t *testing.T, opt Options, sets []string, args ...string) *Plan {
	t.Helper()
	c, err := config.Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	scenes, err := Find(args)
	if err != nil {
		t.Fatal(err)
	}
	opt.Log = quiet
	p, err := NewPlan(c, scenes, opt)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func play(t *testing.T, opt Options, sets []string, args ...string) *Result {
	t.Helper()
	if testing.Short() {
		t.Skip("simulates for over a second")
	}
	r, err := newPlan(t, opt, sets, args...).Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func writeScene(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name+".yaml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// brisk makes arrivals cheap. The nodes still have time to start, and each arrival outlasts the deadline.
const brisk = "primary:\n  idle_min: 150ms\n  idle_mean: 5ms\n  active_min: 60ms\n  active_mean: 5ms\n"

func TestDefaultBenchFitsItsTime(t *testing.T) {
	var total time.Duration
	for _, s := range newPlan(t, Options{}, nil).scenes {
		var arrivals uint64
		seeds := map[uint64]bool{}
		for _, r := range s.runs {
			arrivals, total, seeds[r.seed] = arrivals+r.arrivals, total+r.length, true
		}
		want, isSpecial := map[string][2]int{"free": {0, 3}, "radar5": {2, 2}, "atsc_on_first": {30, 30}}[s.Name]
		if !isSpecial {
			want = [2]int{30, 3}
		}
		if got := [2]int{int(arrivals), len(seeds)}; got != want || s.Description == "" {
			t.Errorf("%s (%q): %v arrivals and distinct runs, want %v", s.Name, s.Description, got, want)
		}
	}
	if total > 235*time.Second {
		t.Errorf("the default bench is %v of sample time", total)
	}
}

func TestBuiltInPrimaryUserOutlastsALongDeadline(t *testing.T) {
	c := newPlan(t, Options{}, []string{"mac.evacuation=2s"}, "white").scenes[0].settings
	if c.Primary.ShortestActive() <= c.MAC.Evacuation {
		t.Errorf("it may leave after %v, so it cannot be missed", c.Primary.ShortestActive())
	}
}

func TestSettingsForHardwareAreJudgedOnTheSimulatedChannel(t *testing.T) {
	noisy := writeScene(t, "noisy", "channel.noise: -60dBFS\nchannel.links: pu>0=off")
	for _, floor := range []string{"sensing.floor=-75dBFS", "sensing.calibration=absent.json"} {
		p := newPlan(t, Options{}, []string{
			floor, "radio.args=driver=none", "port.kind=tap", "port.peer=02:00:00:00:00:09", "snapshot.dir=shots", "sensing.listen=5s",
			"primary.snr=20dB", "primary.enabled=false", "channel.links=pu>1=off,0-1=25dB", "mac.window=16",
		}, noisy)
		want := []string{"mac.window=16", "sensing.floor=-60dBFS", "channel.links=0-1=25dB,pu>0=off", "channel.noise=-60dBFS"}
		if got := p.scenes[0].settings.Changes(); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		said := strings.Join(p.replaced, "\n")
		for _, key := range []string{floor, "radio.args", "port.kind", "port.peer", "snapshot.dir", "sensing.listen", "primary.snr", "channel.links"} {
			if !strings.Contains(said, key) {
				t.Errorf("%s was replaced without a word:\n%s", key, said)
			}
		}
	}
}

func TestPrimaryUserInWords(t *testing.T) {
	for name, want := range map[string]string{
		"free":               "none",
		"beacon":             "beacon at +10 dB",
		"microphone_loud":    "loud microphone at -20 dB, random offset",
		"white_fading":       "white signal at 0 dB, fading at 10 Hz",
		"hidden_from_sender": "white signal at -10 dB, unheard by node 0",
		"atsc_on_first":      "ATSC TV at -15 dB, on from the start",
		"radar3":             "radar type 3 pulses at +35 dB",
	} {
		if got := newPlan(t, Options{}, nil, name).Outline().Scenes[0].PrimaryUser; got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

// At each end of an exact interval, a count as extreme as the one seen has a probability of 2.5%.
func TestBinomialIntervalIsExact(t *testing.T) {
	for _, c := range []struct {
		misses, arrivals float64
		words            string
	}{{0, 30, "under 12%"}, {7, 16, "19% to 71%"}, {30, 30, "over 88%"}, {1, 1000, "0.0025% to 0.56%"}, {0, 100, "under 3.7%"}} {
		i := binomialInterval(uint64(c.misses), uint64(c.arrivals))
		if p := (distuv.Binomial{N: c.arrivals, P: i.High}).CDF(c.misses); c.misses < c.arrivals && math.Abs(p-0.025) > 1e-6 {
			t.Errorf("%+v: the lower tail at %v is %v", c, i.High, p)
		}
		if p := (distuv.Binomial{N: c.arrivals, P: i.Low}).Survival(c.misses - 1); c.misses > 0 && math.Abs(p-0.025) > 1e-6 {
			t.Errorf("%+v: the upper tail at %v is %v", c, i.Low, p)
		}
		if i.words() != c.words {
			t.Errorf("%+v: got %q", c, i.words())
		}
	}
}

func TestPooledRate(t *testing.T) {
	// The deviation is 1, and Student's t for two degrees of freedom is 4.303.
	if mean, i := pooledRate([]float64{9, 10, 11}, []float64{5, 5, 5}); mean != 10 || math.Abs(i.High-10-4.303/math.Sqrt(3)) > 1e-3 {
		t.Errorf("got %v in %+v", mean, i)
	}
	if mean, i := pooledRate([]float64{0, 8}, []float64{3, 1}); mean != 2 || i.Low != 0 {
		t.Errorf("unequal runs gave %v in %+v", mean, i)
	}
}

func TestResultPoolsRunsThatSimRepeats(t *testing.T) {
	// The level is at the edge of what is heard in time, so that the runs differ.
	scene := writeScene(t, "edge", brisk+"  snr: -13.2dB\n")
	row := play(t, Options{Arrivals: 11, Seed: 3}, nil, scene).Scenes[0]
	var delaysS []float64
	var bits, seconds float64
	var misses uint64
	for _, run := range row.Runs {
		n, err := network.New(row.Settings, network.Options{Seed: run.Seed, Arrivals: run.Arrivals, Log: quiet})
		if err != nil {
			t.Fatal(err)
		}
		r, err := n.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		bits, seconds, misses = bits+r.GoodputBps*r.DurationS, seconds+r.DurationS, misses+r.Primary.DeadlineMisses
		for _, d := range n.Delays() {
			delaysS = append(delaysS, row.Settings.Seconds(d))
		}
	}
	slices.Sort(delaysS)
	e := row.EvacuationS
	if len(row.Runs) != 2 || row.Arrivals != 11 || misses == 0 || row.DeadlineMisses != misses ||
		e.P50 != delaysS[5] || e.P99 != delaysS[10] || e.Max != delaysS[10] || math.Abs(row.GoodputBps-bits/seconds) > 1 {
		t.Errorf("got %+v; want %d misses, %v b/s and delays %v", row, misses, bits/seconds, delaysS)
	}
}

func TestResultDependsOnNeitherCoresNorCompany(t *testing.T) {
	scene := writeScene(t, "first", brisk+"  start_active: true\n")
	encode := func(opt Options, args ...string) string {
		opt.Arrivals = 2
		r := play(t, opt, nil, args...)
		text, err := json.Marshal(r.Scenes[len(args)-1])
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	alone := encode(Options{Jobs: 1}, scene)
	if encode(Options{}, "white", scene) != alone {
		t.Error("another scene and more cores changed the result")
	}
	if encode(Options{Jobs: 1, Seed: 9}, scene) == alone {
		t.Error("the seed changed nothing")
	}
}

func TestVerdicts(t *testing.T) {
	const onFirst, mute = "  start_active: true\n", "sensing.floor: -70dBFS\n"
	for name, c := range map[string]struct {
		scene string
		want  Verdict
	}{
		"strong":        {brisk, NoMiss},
		"faint":         {brisk + "  snr: -30dB\n", Missed},
		"mute":          {brisk + mute, Silent},
		"nearly_mute":   {brisk + "port.rate: 20\n", Silent},
		"on_first":      {brisk + onFirst + "sensing.floor: -63dBFS\n", NoMiss},
		"on_first_mute": {brisk + onFirst + mute, Silent},
		"on_first_long": {"primary: {start_active: true, idle_min: 0s, active_min: 80ms, active_mean: 10ms}", Missed},
		"blink":         {"primary: {snr: -30dB, idle_mean: 10ms, active_min: 5ms, active_mean: 1ms}", TooBrief},
	} {
		r := play(t, Options{Arrivals: 2}, nil, writeScene(t, name, c.scene))
		var text strings.Builder
		r.WriteText(&text)
		praised := strings.Contains(text.String(), "No deadline was missed")
		if r.Scenes[0].Verdict != c.want || r.Arrivals != 2 || praised != (c.want == NoMiss) {
			t.Errorf("%s: want %s, got\n%s", name, c.want, &text)
		}
	}
}

func TestInterruptionKeepsTheFinishedScenes(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	p := newPlan(t, Options{Arrivals: 1, Jobs: 1}, nil, writeScene(t, "short", brisk), "white")
	r, err := p.Run(ctx, func(done, _ int) {
		if done > 0 {
			interrupt()
		}
	})
	if err == nil || r.Complete || len(r.Scenes) != 1 || r.Scenes[0].Name != "white" {
		t.Errorf("want only the longer scene and an error; got %+v and %v", r, err)
	}
}

func TestReportIsSelfContainedAndEscapesTheUsersText(t *testing.T) {
	const markup = "<img src=x>"
	r := play(t, Options{Arrivals: 1}, []string{"snapshot.dir=" + markup}, writeScene(t, markup, "# "+markup+"\n"+brisk))
	html, err := r.HTML(summary.NewOrigin(r.Scenes[0].Settings, new(uint64(77))))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]int{
		"<img": 0, "<script": 0, "://": 0, "<?xml": 0, "NaN": 0, "<svg role=": 3, "<dd>77</dd>": 1, "<p>&lt;img src=x&gt;</p>": 1, ">0 of 1<": 1,
	} {
		if got := strings.Count(string(html), text); got != want {
			t.Errorf("%q occurs %d times, want %d", text, got, want)
		}
	}
}
