package eventsim

import (
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

func settings(tb testing.TB, sets string) *config.Config {
	tb.Helper()
	c, err := config.Load("", strings.Fields(sets))
	if err == nil {
		_, err = c.Check(config.VirtualTime)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func simulate(tb testing.TB, opt Options, sets string) *summary.Result {
	tb.Helper()
	e, err := New(settings(tb, sets), opt)
	if err != nil {
		tb.Fatal(err)
	}
	r, err := e.Run(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	if p := r.Packets; p.Corrupt+p.Duplicate+p.OutOfOrder != 0 {
		tb.Errorf("faulty packets: %+v", p)
	}
	return r
}

func within(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	t.Logf("%s: %.4f against %.4f (%+.1f%%)", what, got, want, 100*(got/want-1))
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is off by more than %.0f%%", what, 100*share)
	}
}

// bianchi solves the saturation model of "Performance analysis of the IEEE 802.11
// distributed coordination function" (2000) for the chance to transmit in a slot.
func bianchi(stations, window, stages int) (tau, collision float64) {
	low, high := 0.0, 1.0
	for range 60 {
		collision = (low + high) / 2
		var sum float64
		for i := range stages {
			sum += math.Pow(2*collision, float64(i))
		}
		tau = 2 / (1 + float64(window)*(1+collision*sum))
		if 1-math.Pow(1-tau, float64(stations-1)) > collision {
			low = collision
		} else {
			high = collision
		}
	}
	return tau, collision
}

func TestAgreesWithBianchi(t *testing.T) {
	// One frame a reservation, so that contention is much of the time.
	const sets = "profile=paper primary.enabled=false sensing.threshold=false_alarm sensing.target_pf=1e-12 phy.rate=24 " +
		"mac.window=32 mac.stages=3 mac.retries=255 mac.fragments=1 mac.fragment=2ms"
	for _, n := range []int{5, 10, 20, 50} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			t.Parallel()
			sets := fmt.Sprintf("%s channel.pairs=%d", sets, n)
			r := simulate(t, Options{Duration: time.Duration(1000/n+20) * time.Second, Seed: 1}, sets)

			// In microseconds. The frames are 24 Mb/s data, and BAR and BA at 6 Mb/s, all at 6 MS/s.
			const slot, sifs, difs, rts, cts = 20, 28, 128, 288, 240
			const data, request, ack = (400 + 80*129) / 6.0, (400 + 80*11) / 6.0, (400 + 80*23) / 6.0
			const success, collision = rts + sifs + cts + sifs + data + request + sifs + ack + difs, rts + sifs + cts + difs
			tau, p := bianchi(n, 32, 3)
			idle := math.Pow(1-tau, float64(n))
			alone := float64(n) * tau * idle / (1 - tau)
			within(t, "collision probability", r.MAC.CollisionProbability, p, 0.03)
			within(t, "Mb/s", r.GoodputBps/1e6, alone*8*1500/(idle*slot+alone*success+(1-idle-alone)*collision), 0.03)
		})
	}
}

// The figures are the analysis's, for the paper's defaults.
func TestAgreesWithTheAnalysis(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds, and uses no kernels")
	}
	t.Parallel()
	opt := Options{Duration: 1000 * time.Second, Seed: 1}
	r := simulate(t, opt, "profile=paper")
	within(t, "full duplex, bit/s/Hz", r.NTBpsPerHz, 2.57848, 0.08)
	within(t, "false alarms, transmitting", *r.Sensing.FD.Pf, 0.12191, 0.05)
	within(t, "detection, transmitting", *r.Sensing.FD.Pd, 0.86569, 0.03)
	within(t, "detection, silent", *r.Sensing.HD.Pd, 0.88785, 0.03)
	r = simulate(t, opt, "profile=paper mac.mode=hd")
	within(t, "baseline, bit/s/Hz", r.NTBpsPerHz, 1.85844, 0.08)
	within(t, "false alarms, baseline", *r.Sensing.HD.Pf, 0.20424, 0.05)
}

func TestEnginesAgree(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	const common = " channel.pairs=2 primary.idle_mean=100ms model.rts=173us model.cts=147us"
	for name, sets := range map[string]string{
		"paper":   "profile=paper",
		"testbed": "channel.interference=residual sensing.floor=given sensing.canceller=false primary.snr=-14dB",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// The event engine gives the mean and the scatter of runs as long as the sample engine's.
			const arrivals, runs = 60, 60
			var goodput, misses []float64
			for seed := range uint64(runs) {
				r := simulate(t, Options{Arrivals: arrivals, Seed: seed}, sets+common)
				goodput, misses = append(goodput, r.GoodputBps/1e6), append(misses, float64(r.Primary.DeadlineMisses))
			}
			n, err := network.New(settings(t, sets+common), network.Options{Arrivals: arrivals, Seed: 1, Log: slog.New(slog.DiscardHandler)})
			if err != nil {
				t.Fatal(err)
			}
			r, err := n.Run(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			for what, c := range map[string]struct {
				samples float64
				events  []float64
			}{"Mb/s": {r.GoodputBps / 1e6, goodput}, "missed deadlines": {float64(r.Primary.DeadlineMisses), misses}} {
				mean, deviation := stat.MeanStdDev(c.events, nil)
				t.Logf("%s: samples %.2f, events %.2f, 95%% interval %.2f", what, c.samples, mean, 2*deviation)
				if mean == 0 || math.Abs(c.samples-mean) > 2*deviation {
					t.Errorf("%s: the engines disagree", what)
				}
			}
		})
	}
}

func TestVariantsCarryData(t *testing.T) {
	for sets, wantMbps := range map[string]float64{
		"":                          12.6,
		"mac.mode=hd":               8.3,
		"channel.leakage=80dB":      8.3,
		"port.peer=broadcast":       1.55,
		"port.rate=100":             1.2,
		"sensing.detector=fragment": 10.8,
	} {
		r := simulate(t, Options{Duration: 20 * time.Second, Seed: 1}, "primary.enabled=false "+sets)
		within(t, sets, r.GoodputBps/1e6, wantMbps, 0.06)
	}
}

func TestLimitsAndSeeds(t *testing.T) {
	run := func(seed uint64) *summary.Result {
		r := simulate(t, Options{Arrivals: 20, Seed: seed}, "channel.pairs=3 primary.snr=30dB")
		r.WallS = 0
		return r
	}
	exported := cmp.FilterPath(func(p cmp.Path) bool { return p.String() == "deadline" }, cmp.Ignore())
	first := run(1)
	if first.Primary.Arrivals != 20 || first.Primary.DeadlineMisses != 0 || !cmp.Equal(first, run(1), exported) || cmp.Equal(first, run(2), exported) {
		t.Errorf("want 20 arrivals, and a run that depends on its seed alone: %+v", first.Primary)
	}
}

func TestRefusesWhatNeedsSamples(t *testing.T) {
	for _, set := range []string{"primary.waveform=./lte.cu8", "primary.waveform=atsc", "channel.fading=epa", "channel.fading=eva", "channel.clock_offset=1ppm"} {
		key, _, _ := strings.Cut(set, "=")
		if _, err := New(settings(t, set), Options{}); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", set, err)
		}
	}
}

func TestHoldsTheDensestScheduleThatSettingsAllow(t *testing.T) {
	const sets = "mac.fragment=10s mac.evacuation=60s mac.fragments=64 " +
		"primary.idle_min=0 primary.idle_mean=6.4ms primary.active_min=0 primary.active_mean=1us"
	if r := simulate(t, Options{Arrivals: 100}, sets); r.Primary.Arrivals != 100 {
		t.Errorf("got %+v", r.Primary)
	}
}

func TestDraws(t *testing.T) {
	g := draws{random: rand.New(rand.NewPCG(1, 2))}
	for _, n := range []float64{1, 7, 640} {
		noise, signal := make([]float64, 200_000), make([]float64, 200_000)
		for i := range noise {
			noise[i], signal[i] = g.gamma(n), g.withCarrier(n, 3)
		}
		within(t, "mean of noise", stat.Mean(noise, nil), n, 0.01)
		within(t, "variance of noise", stat.Variance(noise, nil), n, 0.02)
		within(t, "mean with a carrier", stat.Mean(signal, nil), 4*n, 0.01)
		within(t, "variance with a carrier", stat.Variance(signal, nil), 7*n, 0.02)
	}
}

// BenchmarkPaper shows the speed over real time, and that the cost is at most linear in the nodes.
func BenchmarkPaper(b *testing.B) {
	for _, pairs := range []int{40, 200, 1000} {
		b.Run(fmt.Sprint(pairs), func(b *testing.B) {
			var wall, simulated float64
			for b.Loop() {
				r := simulate(b, Options{Duration: 100 * time.Second, Seed: 1}, fmt.Sprintf("profile=paper channel.pairs=%d", pairs))
				wall, simulated = wall+r.WallS, simulated+r.DurationS
			}
			b.ReportMetric(simulated/wall, "x-real-time")
			b.ReportMetric(1e6*wall/simulated/float64(2*pairs), "us/node/s")
		})
	}
}

func TestFairnessIsAmongFlows(t *testing.T) {
	for sets, want := range map[string]float64{
		"port.peer=02:fd:00:00:00:03": 1,   // both senders reach node 3, and node 1 gets nothing
		"port.peer=02:fd:00:00:00:09": 0.5, // node 0's peer does not exist
	} {
		opt, sets := Options{Duration: 2 * time.Second, Seed: 1, Log: slog.New(slog.DiscardHandler)}, "primary.enabled=false channel.pairs=2 port.rate=50 "+sets
		within(t, "on events, "+sets, simulate(t, opt, sets).Fairness, want, 0.01)

		opt.Duration = 600 * time.Millisecond
		n, err := network.New(settings(t, sets), opt)
		if err != nil {
			t.Fatal(err)
		}
		r, err := n.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		within(t, "on samples, "+sets, r.Fairness, want, 0.02)
	}
}

// The sample engine keeps full duplex at 53 dB of leakage, and falls back from 54 dB on.
func TestLeakageThatClipsEndsFullDuplexAndHasNoResidual(t *testing.T) {
	for leakage, clips := range map[string]bool{"53dB": false, "54dB": true, "56dB": true} {
		r := simulate(t, Options{Duration: time.Second, Seed: 1}, "primary.enabled=false channel.leakage="+leakage)
		if (r.FDShare == 0) != clips || (r.Floors.ResidualDB == nil) != clips || r.GoodputBps == 0 {
			t.Errorf("%s: full-duplex share %v, residual known %v, %v b/s", leakage, r.FDShare, r.Floors.ResidualDB != nil, r.GoodputBps)
		}
	}
}
