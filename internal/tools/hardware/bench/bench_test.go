package bench

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/config"
)

func TestAdvice(t *testing.T) {
	c, err := config.Default("")
	if err != nil {
		t.Fatal(err)
	}
	for _, host := range []struct {
		samplesPerS, worstWakeS          float64
		rateHz, turnaroundS, writeAheadS float64
		says                             string
	}{
		// 205 µs of reading, 40 of work, three wake-ups of 100, and 500 for the link.
		{50e6, 200e-6, 35e6, 1.1e-3, 2.2e-3, "turnaround: 1.1ms"},
		{50e6, 3e-3, 35e6, 1.1e-3, 7.1e-3, "write_ahead: 7.1ms"},
		{50e6, 20e-3, 35e6, 1.1e-3, 41.1e-3, "TOO LONG"},
		{5e6, 200e-6, 3.5e6, 1.1e-3, 2.2e-3, "TOO HIGH"},
	} {
		r := Result{
			SampleRateHz: 6.25e6, WakeUpS: Times{P99: 100e-6, Max: host.worstWakeS},
			Sender: Node{SamplesPerS: 80e6}, Receiver: Node{SamplesPerS: host.samplesPerS, BlockS: Times{P99: 40e-6}},
		}
		r.advise(c)
		var text strings.Builder
		r.WriteText(&text)
		if r.MaxSampleRateHz != host.rateHz || r.TurnaroundS != host.turnaroundS || r.WriteAheadS != host.writeAheadS ||
			!strings.Contains(text.String(), host.says) || r.Fits == strings.Contains(host.says, "TOO") {
			t.Errorf("%+v gives %+v:\n%s", host, r, &text)
		}
	}
}

func TestMeasuresOneLinkOfAnyNetwork(t *testing.T) {
	c, err := config.Load("", []string{"channel.pairs=2", "channel.links=0-1=off,0-2=off"})
	if err != nil {
		t.Fatal(err)
	}
	if err := new(Result).measureWork(t.Context(), c); err != nil {
		t.Error(err)
	}
}

func TestInterruptEndsTheSleeps(t *testing.T) {
	c, err := config.Default("")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := measureWakeUps(ctx, c, slog.New(slog.DiscardHandler)); got != (Times{}) {
		t.Errorf("slept after the interrupt: %v", got)
	}
}
