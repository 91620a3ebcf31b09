package roc

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

const (
	recordedRateHz = 1.024e6
	recordedBlock  = 512 // samples, or 0.5 ms
	recordedDBFS   = -40
)

func whiteRecording(blocks int) *held {
	x := make([]complex64, blocks*recordedBlock)
	dsp.NewNoise(7).Fill(x, float32(ratio(recordedDBFS)))
	return &held{info: iqfile.Info{SampleRateHz: recordedRateHz, Samples: int64(len(x)), Datatype: "cf32_le"}, samples: x}
}

func TestRecordedNoiseIsUsedOnceAndWithoutItsBursts(t *testing.T) {
	noise := whiteRecording(3000)
	dsp.NewNoise(8).Fill(noise.samples[1004*recordedBlock:1196*recordedBlock], float32(ratio(recordedDBFS+10)))
	noise.samples[2004*recordedBlock] = complex(float32(math.NaN()), 0)

	// Each window takes two blocks, the second in part. The burst and its guards take 200, and
	// the gap and its guards 9, which leaves one more over.
	plan := Plan{Noise: noise, Window: 750 * time.Microsecond, Trials: 5000, SNRsDB: []float64{-12}}
	r := measure(t, plan, energyDetector, gaussianUser)
	if want := (3000 - 200 - 10) / 2; r.Recording.Windows != want || r.Trials != want {
		t.Errorf("%d windows and %d trials, want %d", r.Recording.Windows, r.Trials, want)
	}
	if r.WindowSamples != 768 || math.Abs(r.Floors.NoiseDBFS-recordedDBFS) > 0.03 || !strings.Contains(strings.Join(r.Warnings, ""), "only 1395 windows") {
		t.Errorf("windows of %d samples, a floor of %.3f dBFS, warnings %q", r.WindowSamples, r.Floors.NoiseDBFS, r.Warnings)
	}
	eachProbability(r, func(at Point, snr float64, p Probability) {
		want := gammaTail(r.WindowSamples, ratio(*at.ThresholdDBFS-recordedDBFS)/(1+snr))
		if !plausible(p.Measured, want, r.Trials, comparisons(r)) || p.Theory != nil {
			t.Errorf("target %g, SNR %.3g: got %v, want %.4g and no theory", at.Value, snr, p, want)
		}
	})

	plan.Trials = 10
	if r := measure(t, plan); r.Trials != 10 {
		t.Errorf("asked for 10 trials, and got %d", r.Trials)
	}
}

func TestRecordingsThatCannotServe(t *testing.T) {
	for want, test := range map[string]struct {
		plan Plan
		sets []string
	}{
		"holds 3 windows":      {plan: Plan{Noise: whiteRecording(100)}},
		"no floor can be":      {plan: Plan{Noise: whiteRecording(2)}},
		"use one or the other": {plan: Plan{Noise: whiteRecording(2), Transmitting: true}},
		"primary.fading":       {plan: Plan{Noise: whiteRecording(2)}, sets: []string{"primary.fading=rayleigh"}},
		"no given floor":       {plan: Plan{Noise: whiteRecording(2)}, sets: []string{exactFloor}},
	} {
		test.plan.Settings, test.plan.Trials = settings(t, test.sets...), 10
		if _, err := test.plan.Run(t.Context()); !errors.Is(err, ErrUsage) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a usage error with %q", err, want)
		}
	}
}
