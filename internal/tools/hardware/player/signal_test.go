package player

import (
	"context"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

// tape keeps what is written in the first arrival.
type tape struct {
	discard
	samples []complex64
}

func (t *tape) Write(start int64, x []complex64, _ bool) error {
	if at := start - origin - idle; at < active {
		copy(t.samples[at:], x)
	}
	return nil
}

// firstArrival plays one arrival. The player hears nothing of the samples in stall.
func firstArrival(t *testing.T, waveform string, stall primary.Span) []complex64 {
	t.Helper()
	p, err := New(newAir(t, "primary.waveform="+waveform).c, Options{Seed: 5, Log: quietLog})
	if err != nil {
		t.Fatal(err)
	}
	out, x := &tape{samples: make([]complex64, active)}, make([]complex64, ms)
	p.out = out
	for at := int64(0); at < origin+idle+active; at += ms {
		if at >= stall.Start && at < stall.End {
			continue
		}
		if err := p.Process(at, x); err != nil {
			t.Fatal(err)
		}
	}
	return out.samples
}

func TestWhiteWaveformsAreTheirSeededStreams(t *testing.T) {
	for name, waveform := range map[string]func(uint64) primary.Waveform{"qpsk": primary.NewQPSK, "gaussian": primary.NewGaussian} {
		want := make([]complex64, active)
		waveform(wiring.Seed(5, 1)).Fill(want, burst.Power)
		dsp.Quantize(want, 16)
		if !slices.Equal(firstArrival(t, name, primary.Span{}), want) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestBurstsGoOutAtTheNodesLevel(t *testing.T) {
	for waveform, steady := range map[string]primary.Span{
		"tdma": {Start: 100, End: 3500}, "beacon": {End: ms}, "radar4": {Start: 10, End: 60}, "atsc": {End: 2 * ms},
	} {
		x := firstArrival(t, waveform, primary.Span{})
		level := dsp.Decibels(float64(dsp.Energy(x[steady.Start:steady.End])) / float64(steady.End-steady.Start))
		if peak := dsp.Peak(x); math.Abs(level-radio.TxLevelDBFS) > 0.15 || peak >= dsp.ClipLevel {
			t.Errorf("%s: %.2f dBFS, with a peak of %.2f", waveform, level, peak)
		}
	}
}

func TestSkippedSamplesKeepTheTiming(t *testing.T) {
	for _, waveform := range []string{"tdma", "radar0"} {
		want := firstArrival(t, waveform, primary.Span{})
		got := firstArrival(t, waveform, primary.Span{Start: idle + 3*ms, End: idle + 14*ms})
		if hole := got[8*ms : 9*ms]; dsp.Peak(hole) != 0 {
			t.Fatalf("%s: nothing was skipped", waveform)
		}
		if !slices.Equal(got[15*ms:], want[15*ms:]) {
			t.Errorf("%s has moved after the hole", waveform)
		}
	}
}

func TestAnEtherCountsAPausingArrivalOnce(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("an ether needs Linux")
	}
	for _, waveform := range []string{"tdma", "beacon", "radar0"} {
		c, err := config.Load("", []string{"primary.idle_min=5ms", "primary.active_min=30ms", "primary.enabled=false", "channel.clock=paced"})
		if err != nil {
			t.Fatal(err)
		}
		cfg, err := wiring.EtherServer(c, 1, quietLog)
		if err != nil {
			t.Fatal(err)
		}
		cfg.OnThread = nil
		c.Radio.Ether = filepath.Join(t.TempDir(), "s")
		server, err := ether.Listen(c.Radio.Ether, cfg)
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		served := make(chan error, 1)
		go func() { served <- server.Run(ctx) }()

		c.Primary.Enabled, c.Primary.Waveform, c.Primary.IdleMean, c.Primary.ActiveMean = true, config.Waveform(waveform), 0, 0
		// The run ends in the idle period after the second arrival.
		p, err := New(c, Options{Duration: 2*(c.Primary.IdleMin+c.Primary.ActiveMin) + c.Primary.IdleMin*4/5, Log: quietLog})
		if err != nil {
			t.Fatal(err)
		}
		client, err := ether.Dial(c.Radio.Ether, ether.ClientConfig{Role: ether.Primary})
		if err != nil {
			t.Fatal(err)
		}
		r, err := p.Run(ctx, client)
		if got := server.Evacuation(); err != nil || r.Played != 2 || got.Arrivals != 2 || got.ActiveSamples != 60*ms {
			t.Errorf("%s: %v; played %d; the ether saw %d arrivals of %d samples", waveform, err, r.Played, got.Arrivals, got.ActiveSamples)
		}
		stop()
		if err, closeErr := <-served, client.Close(); err != nil || closeErr != nil {
			t.Error(err, closeErr)
		}
	}
}

func TestMonitorMeasuresThroughSteadyIncumbents(t *testing.T) {
	if testing.Short() {
		t.Skip("takes over a second")
	}
	for _, sets := range [][]string{
		{"primary.waveform=atsc"}, {"primary.waveform=ofdm"}, {"primary.waveform=microphone", "primary.offset=1MHz"},
	} {
		a := newAir(t, sets...)
		a.node = leaving(func(int) int64 { return 5 * ms })
		r, err := a.play(t, Options{Monitor: true, Arrivals: 3})
		if err != nil || len(r.Warnings) > 0 || len(r.Monitor.Arrivals) != 3 {
			t.Errorf("%v: %v; %+v %q", sets, err, r.Monitor, r.Warnings)
		}
		for _, got := range r.Monitor.Arrivals {
			if math.Abs(got.EvacuationS-5e-3) > 130e-6 {
				t.Errorf("%v: %+v", sets, got)
			}
		}
	}
}
