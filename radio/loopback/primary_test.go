package loopback

import (
	"errors"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

func TestAllHearThePrimaryUserAsTapped(t *testing.T) {
	cfg := testConfig()
	cfg.StopAfterSamples = 60000
	cfg.Primary = Primary{Enabled: true, SNRdB: 20, Periods: Periods{IdleMean: 900, ActiveMean: 900}, StartActive: true}
	var tapped []complex64
	cfg.PrimaryTap = func(start int64, samples []complex64) {
		if start != int64(len(tapped)) {
			t.Errorf("tapped at %d after %d samples", start, len(tapped))
		}
		tapped = append(tapped, samples...)
	}
	e := mustNew(t, cfg, 2)
	for _, x := range play(t, e, 700) {
		dsp.AddScaled(x, tapped, -1)
		wantNear(t, "what is left without the primary user", decibels(power(x)), cfg.NoiseDBFS, 0.1)
	}
	for i, s := range tapped {
		if got := e.PrimaryActive(int64(i), int64(i+1)); (got == 1) != (s != 0) {
			t.Fatalf("sample %d is %v, but PrimaryActive gives %d", i, s, got)
		}
	}
	if tapped[0] == 0 {
		t.Error("did not start active")
	}
	active := slices.DeleteFunc(tapped, func(s complex64) bool { return s == 0 })
	wantNear(t, "its level", decibels(power(active)), cfg.NoiseDBFS+20, 0.001)
	if got := e.Evacuation().ActiveSamples; got != int64(len(active)) {
		t.Errorf("measured %d active samples of %d", got, len(active))
	}
}

func TestPrimaryActiveLooksBackAndAhead(t *testing.T) {
	cfg := testConfig()
	cfg.SampleRateHz = 1e4
	cfg.Primary = Primary{Enabled: true, Periods: Periods{IdleMin: 70, ActiveMin: 30}}
	e := mustNew(t, cfg, 1)
	for range 500 {
		now := e.Now()
		if ahead, back := e.PrimaryActive(now, now+5000), e.PrimaryActive(now-1e5, now); ahead != 1500 || back != min(now, 1e5)*3/10 {
			t.Fatalf("at %d: %d active samples ahead and %d behind", now, ahead, back)
		}
		e.Step()
	}
}

func TestEvacuationIsMeasuredFromTheSamples(t *testing.T) {
	cfg := testConfig()
	cfg.StopAfterSamples = 9700
	cfg.Primary = Primary{Enabled: true, Script: []Span{
		{Start: 900, End: 2100}, {Start: 3000, End: 3100}, {Start: 5000, End: 7000}, {Start: 9000, End: 20000},
	}}
	padded := append(signal(1, 1023), make([]complex64, 2500)...)
	e := mustNew(t, cfg, 3)
	play(t, e, 500,
		burst{0, 0, padded},              // delay 123: written zeros are not radiated
		burst{1, 4000, signal(2, 1010)},  // leaves in time,
		burst{2, 5005, signal(3, 15)},    // overlapped by another,
		burst{2, 6500, []complex64{1i}},  // but one stray sample makes the delay 1501
		burst{0, 8000, signal(4, 10000)}, // still on after 700 when the run ends
	)
	got := e.Evacuation()
	if got.Arrivals != 4 || got.DeadlineMisses != 2 || got.P50Samples != 123 || got.MaxSamples != 1501 ||
		got.OverdueSamples != 300 || got.ActiveSamples != 4000 || got.InterferedSamples != 123+21+700 || e.Arrivals() != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestLimitsEndTheRunExactlyOnEveryClock(t *testing.T) {
	for _, clock := range []Clock{Virtual, Paced, Strict} {
		for _, c := range []struct {
			samples  int64
			arrivals uint64
			want     int
		}{{2345, 0, 2345}, {2000, 0, 2000}, {0, 5, 1250}, {0, 8, 2000}, {1249, 5, 1249}, {1251, 5, 1250}} {
			cfg := testConfig()
			cfg.Clock, cfg.StopAfterSamples, cfg.StopAfterArrivals = clock, c.samples, c.arrivals
			cfg.Primary = Primary{Enabled: true, Periods: Periods{IdleMin: 200, ActiveMin: 50}}
			e := mustNew(t, cfg, 1)
			e.pacer.clock = &fakeClock{}
			buf := make([]complex64, 300)
			var received []complex64
			if clock == Strict {
				mustRun(t, e)
				received = drain(t, e.Radio(0), buf, nil)
			} else {
				received = play(t, e, 300)[0]
				e.Step()
			}
			_, _, err := e.Radio(0).Read(buf)
			if len(received) != c.want || e.Now() != int64(c.want) || e.Arrivals() != uint64(c.want/250) || !errors.Is(err, radio.ErrClosed) {
				t.Errorf("clock %d, %+v: %d samples, time %d, %d arrivals, then %v", clock, c, len(received), e.Now(), e.Arrivals(), err)
			}
		}
	}
}
