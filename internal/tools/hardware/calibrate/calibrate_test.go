package calibrate

import (
	"context"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/sensing"
)

var brief = Options{Listen: 300 * time.Millisecond, Log: slog.New(slog.DiscardHandler)}

// rig is the built-in loopback with a transmit gain, of which 60 dB is the loopback's level.
type rig struct {
	radio.Device
	t *testing.T
	c *config.Config

	// jumpDB is added to the gains from 40 dB up. zeta and xi, with a peer's SNR equal to the
	// gain less 30 dB, add a residual. Samples written with less lead than latency are lost.
	jumpDB, zeta, xi float64
	latency          int64
	// intruder is when a signal 3 dB under the noise is on the air.
	intruder primary.Span
	// spur is the power of a carrier at a quarter of the sample rate, over the noise.
	spur    float64
	onWrite func()

	noise *dsp.Noise
	gains []float64
	now   int64
	sent  []primary.Span
	clips int
}

func newRig(t *testing.T, sets ...string) *rig {
	t.Helper()
	c, err := config.Load("", append([]string{"radio.tx_gain=60", "primary.enabled=false"}, sets...))
	if err != nil {
		t.Fatal(err)
	}
	device, err := BuiltIn(c, true, brief.Log)
	if err != nil {
		t.Fatal(err)
	}
	return &rig{Device: device, t: t, c: c, noise: dsp.NewNoise(5), gains: []float64{20}}
}

func (r *rig) gain() float64 { return r.gains[len(r.gains)-1] }

func (r *rig) TxGainRange() (low, high float64) { return 20, 90 }

func (r *rig) SetTxGain(db float64) error {
	if n := len(r.sent); n > 0 && r.sent[n-1].End > r.now && db > r.gain() {
		r.t.Errorf("the gain rose to %g dB during a burst", db)
	}
	r.gains = append(r.gains, db)
	return nil
}

func (r *rig) Write(start int64, x []complex64, endBurst bool) error {
	if r.onWrite != nil {
		r.onWrite()
	}
	lost := min(max(r.now+r.latency-start, 0), int64(len(x)))
	start, x = start+lost, slices.Clone(x[lost:])
	db := r.gain() - 60
	if r.gain() >= 40 {
		db += r.jumpDB
	}
	dsp.Scale(x, x, complex(float32(dsp.PowerRatio(db/2)), 0))
	if n := len(r.sent); n > 0 && r.sent[n-1].End == start {
		r.sent[n-1].End += int64(len(x))
	} else {
		r.sent = append(r.sent, primary.Span{Start: start, End: start + int64(len(x))})
	}
	return r.Device.Write(start, x, endBurst)
}

func (r *rig) Read(buf []complex64) (int64, int, error) {
	start, n, err := r.Device.Read(buf)
	r.now = start + int64(n)
	add := func(s primary.Span, overNoise float64) {
		if from, to := max(s.Start, start), min(s.End, r.now); from < to {
			r.noise.Add(buf[from-start:to-start], float32(overNoise*r.c.Channel.Noise.Linear()))
		}
	}
	add(r.intruder, 0.5)
	for i := range n {
		buf[i] += complex(float32(math.Sqrt(r.spur*r.c.Channel.Noise.Linear())), 0) * [4]complex64{1, 1i, -1, -1i}[(start+int64(i))%4]
	}
	if len(r.sent) > 0 && r.zeta > 0 {
		add(r.sent[len(r.sent)-1], r.zeta*dsp.PowerRatio(r.xi*(r.gain()-30)))
	}
	if dsp.Peak(buf[:n]) >= dsp.ClipLevel {
		r.clips++
	}
	return start, n, err
}

func (r *rig) measure(opt Options) *Result {
	r.t.Helper()
	result, err := Measure(r.t.Context(), r, r.c, opt)
	if err != nil {
		r.t.Fatal(err)
	}
	return result
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4g, want %g within %g", what, got, want, tolerance)
	}
}

func TestRampFindsTheResidualsLaw(t *testing.T) {
	r := newRig(t, "channel.tx_noise=off", "channel.echo_delay=123.6", "channel.leakage=35dB", "radio.tx_gain=59")
	r.zeta, r.xi = 0.05, 0.7
	opt := brief
	opt.Peer = &calibration.Peer{SNRDB: 20, GainDB: 50}
	got := r.measure(opt)

	near(t, "noise", got.NoiseDBFS, -63, 0.02)
	near(t, "delay", *got.DelaySamples, 123.6, 0.3)
	near(t, "zeta", *got.Zeta, 0.05, 0.005)
	near(t, "xi", *got.Xi, 0.7, 0.02)
	if ramp := r.gains[:len(r.gains)-1]; !slices.IsSorted(ramp) || slices.Max(ramp) != 59 || r.gain() != 20 || got.Stopped != "limit" {
		t.Errorf("gains %v, stopped by %s", r.gains, got.Stopped)
	}
	// The residual that the design bears is about 3.5 times the noise.
	near(t, "highest full-duplex gain", *got.FullDuplexGainDB, 53, 3)
	if !strings.Contains(strings.Join(got.Warnings, ""), "radio.tx_gain is 59dB") {
		t.Errorf("warnings %q", got.Warnings)
	}
}

func TestTheShapeHoldsASpur(t *testing.T) {
	r := newRig(t, "radio.tx_gain=20")
	r.spur = 0.25
	shape := r.measure(brief).NoiseShape.PowerDB
	// A Hann window leaves two thirds of a carrier in its bin, and the mean of all bins is 1.25.
	near(t, "the spur's bin", shape[192], dsp.Decibels((1+0.25*256*2/3)/1.25), 0.2)
	near(t, "the bin opposite", shape[64], dsp.Decibels(1/1.25), 0.3)
}

func TestRampStopsShortOfClipping(t *testing.T) {
	r := newRig(t, "channel.leakage=80dB")
	if got := r.measure(brief); got.Stopped != "headroom" || r.clips > 0 || slices.Max(r.gains) != 30 {
		t.Errorf("stopped by %s with %d clipped reads; gains %v", got.Stopped, r.clips, r.gains)
	}
}

func TestRampStopsAtTheFirstClippedBurst(t *testing.T) {
	r := newRig(t, "channel.leakage=60dB")
	r.jumpDB = 18
	got := r.measure(brief)
	last := r.sent[len(r.sent)-1]
	if got.Stopped != "clipped" || slices.Max(r.gains) != 42 || got.Gains[len(got.Gains)-1].GainDB != 39 ||
		int64(r.clips) > (last.End-last.Start)/r.c.Timing().Block+2 {
		t.Errorf("stopped by %s with %d clipped reads; gains %v", got.Stopped, r.clips, r.gains)
	}
}

func TestBurstsWaitForALateIntruder(t *testing.T) {
	r := newRig(t, "radio.tx_gain=45")
	r.intruder = primary.Span{Start: r.c.Samples(500 * time.Millisecond), End: r.c.Samples(900 * time.Millisecond)}
	got := r.measure(brief)
	for _, s := range r.sent {
		if s.Start < r.intruder.End && s.End > r.intruder.Start+r.c.Samples(10*time.Millisecond) {
			t.Errorf("sent %v over %v", s, r.intruder)
		}
	}
	if r.sent[0].Start > r.intruder.Start || r.sent[len(r.sent)-1].End < r.intruder.End {
		t.Error("the intruder missed the ramp")
	}
	for _, g := range got.Gains {
		near(t, "residual", g.ResidualDB, 0.42, 0.05)
	}
}

func TestChannelInUseIsRefusedInSilence(t *testing.T) {
	for _, sets := range [][]string{
		{"primary.idle_mean=50ms"},
		{"primary.start_active=true", "primary.active_min=10s", "sensing.floor=-63dBFS"},
		{"primary.start_active=true", "primary.snr=63dB"},
	} {
		r := newRig(t, append(sets, "primary.enabled=true")...)
		if _, err := Measure(t.Context(), r, r.c, brief); err == nil || !strings.Contains(err.Error(), "in use") || len(r.sent) > 0 {
			t.Errorf("%v: %v, after %d bursts", sets, err, len(r.sent))
		}
	}
}

func TestPrimaryIsMeasuredInSilence(t *testing.T) {
	opt := brief
	opt.Listen = time.Second
	for _, tc := range []struct {
		set     string
		earlier *calibration.File
	}{{"primary.idle_mean=100ms", nil}, {"primary.active_min=10s", &calibration.File{NoiseDBFS: -63}}} {
		r := newRig(t, "primary.enabled=true", "primary.start_active=true", "primary.snr=-8dB", tc.set)
		got, err := MeasurePrimary(t.Context(), r, r.c, tc.earlier, opt)
		if err != nil || len(r.sent) > 0 {
			t.Fatalf("%s: %v, after %d bursts", tc.set, err, len(r.sent))
		}
		near(t, "SNR", *got.PrimarySNRDB, -8, 0.2)
		near(t, "noise", got.NoiseDBFS, -63, 0.02)
	}
	r := newRig(t)
	if _, err := MeasurePrimary(t.Context(), r, r.c, nil, opt); err == nil || !strings.Contains(err.Error(), "heard no primary user") {
		t.Errorf("on an empty channel: %v", err)
	}
}

// freeRunning hides from the session that the pump has a lock-step device.
type freeRunning struct{ *rig }

func (freeRunning) Info() radio.Info { return radio.Info{} }

func TestTurnaroundIsTheShortestLeadThatIsKept(t *testing.T) {
	r := newRig(t, "radio.tx_gain=40")
	r.latency = r.c.Samples(2400 * time.Microsecond)
	s := newSession(r, r.c, brief)
	if err := s.run(t.Context(), func() error { s.device = freeRunning{r}; return s.measure() }); err != nil {
		t.Fatal(err)
	}
	least := r.c.Seconds(r.latency + r.c.Timing().Step)
	if got := *s.result.TurnaroundSeconds; got < least || got > leadRatio*least {
		t.Errorf("turnaround %g s, want %g s or one step more", got, least)
	}
	if !strings.Contains(strings.Join(s.result.Warnings, ""), "radio.turnaround is 1ms") {
		t.Errorf("warnings %q", s.result.Warnings)
	}
}

func TestCancellingEndsTheRamp(t *testing.T) {
	r := newRig(t)
	ctx, cancel := context.WithCancel(t.Context())
	r.onWrite = cancel
	if got, err := Measure(ctx, r, r.c, brief); got != nil || err == nil || r.gain() != 20 {
		t.Errorf("got %v, %v; gains %v", got, err, r.gains)
	}
}

type discard struct{}

func (discard) Sensed(int64)                         {}
func (discard) Write(int64, []complex64, bool) error { return nil }

func TestSamplePathAllocatesNothing(t *testing.T) {
	timing := newRig(t).c.Timing()
	b := newBench(discard{}, timing, math.MaxInt32)
	b.guard = sensing.NewCUSUM(0.1, sensing.Levels{Alarm: 8, Doubt: 8, Cap: 24}, sensing.Floors{Quiet: sensing.Floor{Power: 1e-6}})
	x, noise := make([]complex64, 1000), dsp.NewNoise(1)
	task := shot{burst: newBursts(1, 30000)[0], lead: timing.WriteAhead, echo: make([]complex64, 31000)}
	allocations := testing.AllocsPerRun(5, func() {
		b.shot = task
		for b.armed.Store(true); b.armed.Load(); {
			noise.Fill(x, 1e-6)
			if err := b.Process(b.now, x); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocations > 0 || b.shot.sent != len(task.burst) {
		t.Errorf("%g allocations; sent %d samples", allocations, b.shot.sent)
	}
}
