package player

import (
	"log/slog"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// The tests' periods are fixed, in samples at 6.25 MS/s.
const (
	ms           = 6250
	idle, active = 50 * ms, 60 * ms
	origin       = 4 * ms
)

var quietLog = slog.New(slog.DiscardHandler)

// air is a loopback radio that also hears a node, whose signal is noise.
type air struct {
	radio.Device
	ether *loopback.Ether
	c     *config.Config
	noise *dsp.Noise

	// node reports whether the node transmits, at a time from the start of an arrival that
	// is negative in the idle period before it.
	node      func(arrival int, since int64) bool
	nodeSNRDB float64
	// Reads that touch lose are lost, and writes that touch late.
	lose, late primary.Span
	lateWrites uint64

	bursts []primary.Span
	open   bool
	energy float64
}

func newAir(t *testing.T, sets ...string) *air {
	t.Helper()
	c, err := config.Load("", append([]string{"primary.idle_min=50ms", "primary.active_min=60ms"}, sets...))
	if err != nil {
		t.Fatal(err)
	}
	c.Primary.IdleMean, c.Primary.ActiveMean = 0, 0
	cfg, err := wiring.Ether(c, loopback.Virtual, 1, quietLog)
	if err != nil {
		t.Fatal(err)
	}
	cfg.Primary = loopback.Primary{}
	ether, err := loopback.New(cfg, 1)
	if err != nil {
		t.Fatal(err)
	}
	return &air{Device: ether.Radio(0), ether: ether, c: c, noise: dsp.NewNoise(3), nodeSNRDB: 30}
}

func (a *air) Read(buf []complex64) (int64, int, error) {
	start, n, err := a.Device.Read(buf)
	if n == 0 {
		a.ether.Step()
	}
	if a.lose.Overlap(primary.Span{Start: start, End: start + int64(n)}) > 0 {
		return 0, 0, err
	}
	power := float32(dsp.PowerRatio(a.nodeSNRDB) * a.c.Channel.Noise.Linear())
	for i := 0; i < n && a.node != nil; i += 16 {
		at := max(start+int64(i)-origin-int64(a.c.Channel.EchoDelay), 0)
		if a.node(int(at/(idle+active)), at%(idle+active)-idle) {
			a.noise.Add(buf[i:min(i+16, n)], power)
		}
	}
	return start, n, err
}

func (a *air) Write(start int64, x []complex64, endBurst bool) error {
	if !a.open {
		a.bursts = append(a.bursts, primary.Span{Start: start})
	}
	a.bursts[len(a.bursts)-1].End, a.open = start+int64(len(x)), !endBurst
	a.energy += float64(dsp.Energy(x))
	if a.late.Overlap(primary.Span{Start: start, End: start + int64(len(x))}) > 0 {
		a.lateWrites++
		return nil
	}
	return a.Device.Write(start, x, endBurst)
}

func (a *air) Faults() radio.Faults {
	f := a.Device.Faults()
	f.LateWrites += a.lateWrites
	return f
}

func (a *air) play(t *testing.T, opt Options) (*Result, error) {
	t.Helper()
	opt.Log = quietLog
	p, err := New(a.c, opt)
	if err != nil {
		t.Fatal(err)
	}
	return p.Run(t.Context(), a)
}

// leaving is a node that pauses a fifth of the time, and leaves after a delay.
func leaving(delay func(arrival int) int64) func(int, int64) bool {
	return func(arrival int, since int64) bool {
		if since < 0 {
			return since > -idle*4/5
		}
		return since < delay(arrival)
	}
}

func TestPlaysTheSchedule(t *testing.T) {
	for _, tc := range []struct {
		opt     Options
		lastEnd int64
	}{{Options{Arrivals: 3}, 330 * ms}, {Options{Duration: 300 * time.Millisecond}, 300 * ms}} {
		a := newAir(t)
		r, err := a.play(t, tc.opt)
		if err != nil || len(a.bursts) != 3 || a.open || r.Radio.LateWrites > 0 || len(r.Warnings) > 0 {
			t.Fatalf("%v; bursts %v; %+v", err, a.bursts, r)
		}
		for i, got := range a.bursts {
			start := int64(idle + i*(idle+active))
			if want := (primary.Span{Start: origin + start, End: origin + min(start+active, tc.lastEnd) + burst.TailSamples}); got != want {
				t.Errorf("burst %v, want %v", got, want)
			}
		}
		if level := dsp.Decibels(a.energy / float64(tc.lastEnd-3*idle)); math.Abs(level-radio.TxLevelDBFS) > 0.01 {
			t.Errorf("sent at %.2f dBFS", level)
		}
	}
}

func TestMonitorTimesTheNodes(t *testing.T) {
	delays := []int64{5 * ms, 3 * ms, 0, 12*ms + 333, active, 45 * ms, ms / 5}
	for _, tc := range []struct {
		sets      []string
		nodeSNRDB float64
	}{
		{nil, 30},
		{nil, 6},
		{[]string{"channel.leakage=5dB"}, 30},
		{[]string{"primary.waveform=gaussian", "channel.transient=-10dB", "channel.echo_delay=350", "channel.noise_colour=18dB"}, 15},
	} {
		a := newAir(t, tc.sets...)
		a.node, a.nodeSNRDB = leaving(func(i int) int64 { return delays[i%len(delays)] }), tc.nodeSNRDB
		r, err := a.play(t, Options{Monitor: true, Arrivals: 7})
		if err != nil || r.Primary.Arrivals != 7 || r.Primary.DeadlineMisses != 2 || r.Monitor.UntrainedArrivals == 0 || len(r.Warnings) > 0 {
			t.Fatalf("%v: %v; %+v %+v %q", tc, err, r.Primary, r.Monitor, r.Warnings)
		}
		worst := 0.0
		for _, got := range r.Monitor.Arrivals {
			worst = max(worst, math.Abs(got.EvacuationS-a.c.Seconds(delays[got.Number%7])))
		}
		t.Logf("%v: worst error %.0f µs; residual %.1f dB; sees %.1f dB", tc, 1e6*worst, *r.Monitor.ResidualDB, *r.Monitor.WeakestNodeSNRDB)
		if worst > 130e-6 || math.Abs(r.Primary.InterferedShare-125.25/420) > 0.002 || math.Abs(*r.Monitor.NodeSNRDB-tc.nodeSNRDB) > 0.5 {
			t.Errorf("%v: %+v %+v", tc, r.Primary, r.Monitor)
		}
	}
}

func TestNodesThatNeverLeaveAreNotTakenForTheFloor(t *testing.T) {
	a := newAir(t)
	a.node = leaving(func(int) int64 { return active })
	r, err := a.play(t, Options{Monitor: true, Duration: 700 * time.Millisecond})
	if err == nil || !strings.Contains(err.Error(), "none of 6 arrivals") || r.Primary.Arrivals > 0 {
		t.Errorf("%v; %+v", err, r.Primary)
	}
}

func TestUnsureFiguresAreFlagged(t *testing.T) {
	for want, prepare := range map[string]func() *air{
		"1 of 3 arrivals are unsure": func() *air {
			a := newAir(t)
			a.lose = primary.Span{Start: 290 * ms, End: 297 * ms}
			return a
		},
		"3 arrivals are unsure: samples were lost, late": func() *air {
			a := newAir(t)
			a.late = primary.Span{Start: 274 * ms, End: 275 * ms}
			return a
		},
		"goes unseen": func() *air { return newAir(t, "channel.tx_noise=-30dB") },
		"no node":     func() *air { a := newAir(t); a.nodeSNRDB = -20; return a },
	} {
		a := prepare()
		a.node = leaving(func(int) int64 { return 2 * ms })
		r, err := a.play(t, Options{Monitor: true, Arrivals: 3})
		if err != nil || !strings.Contains(strings.Join(r.Warnings, "\n"), want) {
			t.Errorf("%v; warned %q, want %q", err, r.Warnings, want)
		}
	}
}

func TestArrivalsThatMeetSilentNodesAreFlagged(t *testing.T) {
	a, first := newAir(t), leaving(func(int) int64 { return 2 * ms })
	a.node = func(arrival int, since int64) bool { return arrival < 2 && first(arrival, since) }
	r, err := a.play(t, Options{Monitor: true, Arrivals: 4})
	if err != nil || !strings.Contains(strings.Join(r.Warnings, "\n"), "no node was on the air before") {
		t.Errorf("%v; warned %q", err, r.Warnings)
	}
}

type discard struct{}

func (discard) Faults() radio.Faults                 { return radio.Faults{} }
func (discard) Sensed(int64)                         {}
func (discard) Write(int64, []complex64, bool) error { return nil }

func TestSamplePathAllocatesNothing(t *testing.T) {
	for _, waveform := range []string{"qpsk", "microphone", "radar2"} {
		t.Run(waveform, func(t *testing.T) { checkAllocations(t, waveform) })
	}
}

func checkAllocations(t *testing.T, waveform string) {
	p, err := New(newAir(t, "primary.waveform="+waveform).c, Options{Monitor: true, Log: quietLog})
	if err != nil {
		t.Fatal(err)
	}
	p.out = discard{}
	x, noise := make([]complex64, 1000), dsp.NewNoise(1)
	allocations := testing.AllocsPerRun(1, func() {
		for range 2 * (idle + active) / len(x) {
			noise.Fill(x, 1e-6)
			if err := p.Process(p.now, x); err != nil {
				t.Fatal(err)
			}
			p.Refit()
		}
	})
	if allocations > 0 || p.monitor.meter.Arrivals() < 2 {
		t.Errorf("%g allocations over %d arrivals", allocations, p.monitor.meter.Arrivals())
	}
}
