package roc

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fdmacd/fdmacd/config"
)

const (
	energyDetector = "sensing.detector=fragment"
	exactFloor     = "sensing.floor=given"
	gaussianUser   = "primary.waveform=gaussian"
)

func settings(t *testing.T, sets ...string) *config.Config {
	t.Helper()
	c, err := config.Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func measure(t *testing.T, p Plan, sets ...string) *Result {
	t.Helper()
	p.Settings, p.Log, p.Seed = settings(t, sets...), slog.New(slog.DiscardHandler), max(p.Seed, 1)
	r, err := p.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes over a second")
	}
}

func ratio(db float64) float64 { return math.Pow(10, db/10) }

// gammaTail returns the probability that the mean power of n samples of complex Gaussian noise
// exceeds x times their true power. It is Erlang's finite sum, and shares nothing with theory.go.
func gammaTail(n int64, x float64) (sum float64) {
	energy := x * float64(n)
	for k := range n {
		logFactorial, _ := math.Lgamma(float64(k + 1))
		sum += math.Exp(float64(k)*math.Log(energy) - energy - logFactorial)
	}
	return min(sum, 1)
}

// plausible reports whether a measured share lies in the binomial interval of a probability. The
// intervals of all the comparisons together hold with 95%.
func plausible(measured, probability float64, trials, comparisons int) bool {
	law, count := distuv.Binomial{N: float64(trials), P: probability}, math.Round(measured*float64(trials))
	return min(law.CDF(count), 1-law.CDF(count-1)) >= 0.025/float64(comparisons)
}

func comparisons(r *Result) int { return len(r.Points) * (1 + len(r.Curves)) }

// eachProbability visits Pf, with a signal of 0, and each Pd, with its linear SNR.
func eachProbability(r *Result, visit func(at Point, snr float64, p Probability)) {
	for i, at := range r.Points {
		visit(at, 0, at.Pf)
		for _, c := range r.Curves {
			visit(at, ratio(c.SNRdB), c.Points[i].Pd)
		}
	}
}

func TestEnergyDetectorFollowsTheGammaDistribution(t *testing.T) {
	skipIfShort(t)
	for name, test := range map[string]struct {
		plan Plan
		sets []string
		// floor is the true one, over the noise.
		floor float64
	}{
		// At 50 samples, the Gaussian formula of the threshold is wrong by many intervals.
		"short window": {plan: Plan{Window: 8 * time.Microsecond, Trials: 20000, SNRsDB: []float64{-9, -4}}, floor: 1},
		"long window":  {plan: Plan{Window: time.Millisecond, Trials: 2000, SNRsDB: []float64{-18, -15}}, floor: 1},
		"through a residual": {
			plan:  Plan{Window: 200 * time.Microsecond, Trials: 3000, SNRsDB: []float64{-12, -9}, Transmitting: true},
			sets:  []string{"channel.interference=residual", "sensing.canceller=false", "channel.zeta=0.5", "channel.xi=0"},
			floor: 1.5,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := measure(t, test.plan, append(test.sets, energyDetector, exactFloor, gaussianUser)...)
			eachProbability(r, func(at Point, snr float64, p Probability) {
				threshold := test.floor * (1 + distuv.UnitNormal.Quantile(1-at.Value)/math.Sqrt(float64(r.WindowSamples)))
				want := gammaTail(r.WindowSamples, threshold/(test.floor+snr))
				if !plausible(p.Measured, want, r.Trials, comparisons(r)) {
					t.Errorf("target %g, SNR %.3g: measured %g, want %.4g", at.Value, snr, p.Measured, want)
				}
				if p.Theory == nil || math.Abs(*p.Theory-want) > 1e-6 {
					t.Errorf("target %g, SNR %.3g: the result has %v, want the theory %.4g", at.Value, snr, p, want)
				}
			})
			if strictest := r.Points[0]; r.WindowSamples < 100 && plausible(strictest.Pf.Measured, strictest.Value, r.Trials, comparisons(r)) {
				t.Errorf("Pf %g cannot tell the gamma distribution from the Gaussian", strictest.Pf.Measured)
			}
		})
	}
}

// The default leakage leaves a residual 9 dB under the noise, so their sum is all but white.
func TestEnergyDetectorThroughLeakage(t *testing.T) {
	skipIfShort(t)
	plan := Plan{Window: 160 * time.Microsecond, Trials: 3000, SNRsDB: []float64{-13}, Transmitting: true}
	r := measure(t, plan, energyDetector, gaussianUser, exactFloor)

	// No canceller removes the transmitter's noise, and ours leaves little more than that.
	noise, heard := ratio(-63), ratio(*r.Floors.HeardDBFS)
	if least := 1 + ratio(45-55); heard/noise < least || heard/noise > 1.05*least {
		t.Errorf("the windows hold %.3f times the noise, want %.3f or a little more", heard/noise, least)
	}
	if learnt := r.Floors.NoiseDBFS + *r.Floors.ResidualDB; math.Abs(learnt-*r.Floors.HeardDBFS) > 0.05 {
		t.Errorf("learnt a floor of %.3f dBFS, and heard %.3f", learnt, *r.Floors.HeardDBFS)
	}
	eachProbability(r, func(at Point, snr float64, p Probability) {
		want := gammaTail(r.WindowSamples, ratio(*at.ThresholdDBFS)/(heard+snr*noise))
		if !plausible(p.Measured, want, r.Trials, comparisons(r)) {
			t.Errorf("target %g, SNR %.3g: measured %g, want %.4g", at.Value, snr, p.Measured, want)
		}
		if p.Theory != nil {
			t.Errorf("target %g has theory, though the residual's power is not known", at.Value)
		}
	})
}

func checkAgainstTheory(t *testing.T, r *Result) {
	t.Helper()
	eachProbability(r, func(at Point, snr float64, p Probability) {
		if p.Theory == nil || !plausible(p.Measured, *p.Theory, r.Trials, comparisons(r)) {
			t.Errorf("point %g, SNR %.3g: measured and theory are %v", at.Value, snr, p)
		}
	})
}

// At 0 dB the power of QPSK in noise has three quarters of the variance that a Gaussian signal gives.
func TestQPSKFollowsItsOwnTheory(t *testing.T) {
	plan := Plan{Window: 3 * time.Microsecond, Trials: 10000, SNRsDB: []float64{0}}
	r := measure(t, plan, energyDetector, exactFloor)
	checkAgainstTheory(t, r)
	at := len(r.Points) / 2
	asGaussian := gammaTail(r.WindowSamples, ratio(*r.Points[at].ThresholdDBFS+63)/2)
	if plausible(r.Curves[0].Pd[at], asGaussian, r.Trials, comparisons(r)) {
		t.Errorf("Pd %g cannot tell QPSK from a Gaussian signal", r.Curves[0].Pd[at])
	}
}

func TestSequentialDetectorFollowsItsTheory(t *testing.T) {
	skipIfShort(t)
	r := measure(t, Plan{Window: 3 * time.Millisecond, Trials: 2000, SNRsDB: []float64{-15, -9}, Points: []float64{1, 3, 5, 20}})
	checkAgainstTheory(t, r)
	// A wait's standard deviation is at most its mean.
	check := func(name string, m *MeanTime) {
		if m.Measured == nil || math.Abs(*m.Measured / *m.Theory - 1) > 3.5/math.Sqrt(float64(m.Alarms)) {
			t.Errorf("%s is %s ms, of %d alarms", name, m.milliseconds(), m.Alarms)
		}
	}
	for i, at := range r.Points[1:] {
		check("the time between false alarms", at.FalseAlarmTime)
		check("the delay", r.Curves[1].Points[i+1].Delay)
	}

	// At 20 nats no false alarm comes, and the weaker signal is mostly missed.
	for _, m := range []*MeanTime{r.Points[0].FalseAlarmTime, r.Curves[0].Points[0].Delay} {
		if m.Measured != nil || *m.AtLeast > *m.Theory || !strings.HasPrefix(m.milliseconds(), ">") {
			t.Errorf("%s ms, of %d alarms, is no lower bound", m.milliseconds(), m.Alarms)
		}
	}
	for _, s := range r.Panels()[2].Series {
		if s.Name == "-9 dB" && len(s.X) != 3 || s.Name == "-15 dB" && len(s.X) > 1 {
			t.Errorf("the plot has %d delays for %s, so it shows a bound or lacks a measurement", len(s.X), s.Name)
		}
	}
}

func TestResultDependsOnTheSeedAndNotOnTheCores(t *testing.T) {
	run := func(seed uint64, jobs int) *Result {
		return measure(t, Plan{Window: time.Millisecond, Trials: 100, SNRsDB: []float64{-16, -12}, Points: []float64{1, 2, 4}, Seed: seed, Jobs: jobs}, exactFloor)
	}
	one, ignore := run(1, 1), cmpopts.IgnoreUnexported(Result{})
	if diff := cmp.Diff(one, run(1, 0), ignore); diff != "" {
		t.Error(diff)
	}
	if cmp.Equal(one.Curves, run(2, 1).Curves) {
		t.Error("another seed gave the same curves")
	}
	for _, c := range one.Curves {
		if len(c.Pf) != len(c.Pd) || !slices.IsSorted(c.Pf) || !slices.IsSorted(c.Pd) {
			t.Errorf("the curve at %g dB does not rise: %v, %v", c.SNRdB, c.Pf, c.Pd)
		}
	}
}

func TestTheoryIsLeftOutWhereItFails(t *testing.T) {
	for set, ofNoise := range map[string]bool{"channel.noise_colour=6dB": false, "channel.gain_drift=1dB": false, "primary.fading=rayleigh": true} {
		r := measure(t, Plan{Window: time.Millisecond, Trials: 5, SNRsDB: []float64{-10}}, exactFloor, set)
		if r.NoTheory == "" || r.Curves[0].Configured.Pd.Theory != nil || (r.Configured.Pf.Theory != nil) != ofNoise {
			t.Errorf("%s: Pf %v, Pd %v, reason %q", set, r.Configured.Pf, r.Curves[0].Configured.Pd, r.NoTheory)
		}
	}
}

func TestClippingIsAnAlarmAndIsReported(t *testing.T) {
	r := measure(t, Plan{Window: time.Millisecond, Trials: 5, SNRsDB: []float64{80}}, exactFloor)
	if pd := r.Curves[0].Configured.Pd; pd.Measured != 1 || pd.Theory != nil || !strings.Contains(strings.Join(r.Warnings, ""), "clipped") {
		t.Errorf("Pd %v, warnings %q", pd, r.Warnings)
	}
}

func TestCancellingStopsTheTrials(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	trials := 0
	plan := Plan{Settings: settings(t, exactFloor), Trials: 1000, Jobs: 1, Progress: func(done, _ int) { trials = done; cancel() }}
	if _, err := plan.Run(ctx); !errors.Is(err, context.Canceled) || trials != 1 {
		t.Errorf("error %v after %d trials", err, trials)
	}
}

// With no alarm in n trials, the interval ends at 1 - 0.025^(1/n).
func TestIntervals(t *testing.T) {
	near := cmpopts.EquateApprox(0, 1e-4)
	for alarms, want := range map[int]Probability{0: {High: 0.3085}, 5: {Measured: 0.5, Low: 0.1871, High: 0.8129}, 10: {Measured: 1, Low: 0.6915, High: 1}} {
		if diff := cmp.Diff(want, newProbability(alarms, 10, nil), near); diff != "" {
			t.Error(diff)
		}
	}
	if diff := cmp.Diff(&MeanTime{AtLeast: new(1 / -math.Log(0.025))}, newFalseAlarmTime(0, 1, nil), near); diff != "" {
		t.Error(diff)
	}
}
