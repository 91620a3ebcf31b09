package bench

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/latency"
)

func TestAdvice(t *testing.T) {
	c, err := config.Default("")
	if err != nil {
		t.Fatal(err)
	}
	const ms = time.Millisecond
	for name, host := range map[string]struct {
		samplesPerS                      float64
		stalls                           []time.Duration
		rateHz, turnaroundS, writeAheadS float64
		says                             string
	}{
		// The path is 205 µs of reading, 80 of work and 500 for the link, and a wake-up takes 100.
		"calm":            {50e6, nil, 35e6, 0.9e-3, 1.8e-3, "turnaround: 0.9ms"},
		"two long stalls": {50e6, []time.Duration{30 * ms, 20 * ms}, 35e6, 0.9e-3, 1.8e-3, "about 60 late writes a minute"},
		// Each makes four writes late, and fifteen may be.
		"four stalls": {50e6, []time.Duration{30 * ms, 20 * ms, 5 * ms, 3 * ms}, 35e6, 0.9e-3, 5.8e-3, "write_ahead: 5.8ms"},
		// Five of 50 bursts a second may start late, so the stalls may last 100 ms beyond the margin.
		"many short stalls": {50e6, slices.Repeat([]time.Duration{1500 * time.Microsecond}, 200), 35e6, 1.8e-3, 3.6e-3, "turnaround: 1.8ms"},
		"many long stalls":  {50e6, slices.Repeat([]time.Duration{30 * ms}, 3), 35e6, 0.9e-3, 30.8e-3, "WITH THOSE TIMINGS, mac.fragment"},
		"slow":              {5e6, nil, 3.5e6, 0.9e-3, 1.8e-3, "TOO HIGH"},
	} {
		var late latency.Histogram
		for _, d := range slices.Concat(slices.Repeat([]time.Duration{ms / 10}, 100_000), host.stalls) {
			late.Add(d)
		}
		r := Result{
			SampleRateHz: 6.25e6, LateWritesPerMinute: DefaultLateWrites, burstsPerS: 50,
			Sender: Node{SamplesPerS: 80e6}, Receiver: Node{SamplesPerS: host.samplesPerS, BlockS: Times{P99: 40e-6}},
		}
		r.advise(c, &late)
		var text strings.Builder
		r.WriteText(&text)
		if r.MaxSampleRateHz != host.rateHz || r.TurnaroundS != host.turnaroundS || r.WriteAheadS != host.writeAheadS ||
			!strings.Contains(text.String(), host.says) || r.Fits != (host.says == strings.ToLower(host.says)) {
			t.Errorf("%s gives %+v:\n%s", name, r, &text)
		}
	}
}

func TestASlowNodeIsWatchedForLonger(t *testing.T) {
	c, err := config.Default("")
	if err != nil {
		t.Fatal(err)
	}
	var late latency.Histogram
	for _, d := range append(make([]time.Duration, 1000), 30*time.Millisecond, 20*time.Millisecond, 10*time.Millisecond) {
		late.Add(d)
	}
	r := Result{burstsPerS: 50, Sender: Node{BlockS: Times{P99: 500e-6}}}
	if r.advise(c, &late); r.watchedWrites(c) != 36 || r.WriteAheadS != 11.8e-3 {
		t.Errorf("%v late writes are watched for, and the write-ahead is %v s", r.watchedWrites(c), r.WriteAheadS)
	}
}

func TestMeasuresTwoWayOnField(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	c, err := config.Load("", []string{"profile=field", "mac.two_way=true"})
	if err != nil {
		t.Fatal(err)
	}
	var r Result
	if err := r.measureWork(t.Context(), c); err != nil || r.TwoWayShare < 0.4 {
		t.Errorf("%.2f of the airtime was two-way; error %v", r.TwoWayShare, err)
	}
}

func TestMeasuresOneLinkOfAnyNetwork(t *testing.T) {
	c, err := config.Load("", []string{"channel.pairs=2", "channel.links=0-1=off,0-2=off", "sensing.listen=60s"})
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
	if got := measureWakeUps(ctx, c, time.Hour, slog.New(slog.DiscardHandler)).Count(); got != 0 {
		t.Errorf("slept %d times after the interrupt", got)
	}
}
