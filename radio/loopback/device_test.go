package loopback

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/radio"
)

// eachKind runs a test on both kinds of device. advance steps either.
func eachKind(t *testing.T, cfg Config, radios int, test func(*testing.T, *Ether)) {
	for name, clock := range map[string]Clock{"lock step": Paced, "strict": Strict} {
		t.Run(name, func(t *testing.T) {
			cfg.Clock = clock
			e := mustNew(t, cfg, radios)
			e.pacer.clock = &fakeClock{}
			if got := e.Radio(0).Info(); got != (radio.Info{Driver: "loopback", SampleRateHz: 1e6, LockStep: clock != Strict}) {
				t.Errorf("Info gives %+v", got)
			}
			test(t, e)
		})
	}
}

func TestLateSamplesAreDroppedAndCounted(t *testing.T) {
	cfg := testConfig()
	cfg.Primary = Primary{Enabled: true, Script: []Span{{Start: 0, End: 1e6}}}
	eachKind(t, cfg, 1, func(t *testing.T, e *Ether) {
		d := e.Radio(0)
		e.advance()
		mustWrite(t, d, 0, signal(1, 100))
		mustWrite(t, d, 100, signal(1, 907))
		e.advance()
		mustWrite(t, d, 2000, signal(1, 10))
		for range 20 {
			e.advance()
		}
		if late, radiated := d.Faults().LateWrites, e.Evacuation().InterferedSamples; late != 2 || radiated != 17 {
			t.Errorf("%d late writes and %d samples radiated, want 2 and 17", late, radiated)
		}
	})
}

func TestBadWritesAreRefused(t *testing.T) {
	eachKind(t, testConfig(), 1, func(t *testing.T, e *Ether) {
		d := e.Radio(0)
		mustWrite(t, d, 100, signal(1, 100))
		for _, c := range []struct {
			start   int64
			samples []complex64
			want    string
		}{
			{0, signal(1, 10), "out of order"},
			{199, signal(1, 10), "overlaps"},
			{4991, signal(1, 10), "beyond the buffer"},
			{math.MaxInt64, signal(1, 10), "beyond the buffer"},
			{200, []complex64{1, complex64(cmplx.NaN())}, "not finite"},
			{200, []complex64{complex64(cmplx.Inf())}, "not finite"},
		} {
			if err := d.Write(c.start, c.samples, false); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("a write at %d gave %v, want %q", c.start, err, c.want)
			}
		}
		mustWrite(t, d, 200, signal(1, 4800))
	})
}

func TestSlowReaderOverflows(t *testing.T) {
	eachKind(t, testConfig(), 1, func(t *testing.T, e *Ether) {
		d, buf := e.Radio(0), make([]complex64, 1000)
		var next int64
		var jumps uint64
		for range 2 {
			for range 150 {
				e.advance()
			}
			for range 120 {
				start, n, err := d.Read(buf)
				if n != len(buf) || err != nil {
					t.Fatal(n, err)
				}
				if start != next {
					jumps++
				}
				next = start + int64(n)
				e.advance()
			}
		}
		if got := d.Faults().Overflows; got != jumps || jumps != 2 {
			t.Errorf("%d overflows and %d jumps in time, want 2 of each", got, jumps)
		}
	})
}

func TestEmptyReadIsNoError(t *testing.T) {
	eachKind(t, testConfig(), 1, func(t *testing.T, e *Ether) {
		if _, n, err := e.Radio(0).Read(make([]complex64, 10)); n != 0 || err != nil {
			t.Errorf("got %d samples and %v", n, err)
		}
	})
}

func TestClosing(t *testing.T) {
	eachKind(t, testConfig(), 2, func(t *testing.T, e *Ether) {
		buf := make([]complex64, 1000)
		wantClosed := func(d radio.Device) {
			t.Helper()
			_, _, readErr := d.Read(buf)
			if writeErr := d.Write(2000, buf, true); !errors.Is(readErr, radio.ErrClosed) || !errors.Is(writeErr, radio.ErrClosed) {
				t.Errorf("Read gave %v and Write %v", readErr, writeErr)
			}
		}
		mustWrite(t, e.Radio(0), 0, signal(1, 1000))
		if err := e.Radio(0).Close(); err != nil {
			t.Fatal(err)
		}
		wantClosed(e.Radio(0))
		e.advance()
		e.Close()
		if _, n, err := e.Radio(1).Read(buf); n != len(buf) || err != nil {
			t.Fatalf("the last step gave %d samples and %v", n, err)
		}
		wantNear(t, "what was queued before Close", decibels(power(buf)), -33, 0.1)
		mustWrite(t, e.Radio(1), 1000, buf)
		wantClosed(e.Radio(1))
	})
}

func TestStepsDoNotAllocate(t *testing.T) {
	cfg := busyConfig()
	t.Run("residual", func(t *testing.T) { wantNoAllocations(t, cfg) })
	roughen(&cfg)
	t.Run("leakage", func(t *testing.T) { wantNoAllocations(t, cfg) })
	fade(&cfg)
	t.Run("fading", func(t *testing.T) { wantNoAllocations(t, cfg) })
}

func wantNoAllocations(t *testing.T, cfg Config) {
	cfg.StopAfterArrivals, cfg.PrimaryTap = 1e6, func(int64, []complex64) {}
	eachKind(t, cfg, 4, func(t *testing.T, e *Ether) {
		e.pacer.clock = hostClock{}
		tx, buf := signal(1, 900), make([]complex64, 1000)
		allocations := testing.AllocsPerRun(50, func() {
			mustWrite(t, e.Radio(0), e.Now(), tx)
			mustWrite(t, e.Radio(1), e.Now()+50, tx)
			e.advance()
			e.PrimaryActive(0, e.Now())
			for _, d := range e.radios {
				if _, n, err := d.Read(buf); n != len(buf) || err != nil {
					t.Fatal(n, err)
				}
			}
		})
		if allocations != 0 {
			t.Errorf("%g allocations per step", allocations)
		}
	})
}

func TestBadConfigsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"SampleRateHz":         func(c *Config) { c.SampleRateHz = math.NaN() },
		"Fading.Paths":         func(c *Config) { c.Fading = &Fading{} },
		"Fading.DopplerHz":     func(c *Config) { c.Fading = &Fading{DopplerHz: math.NaN(), Paths: Flat()} },
		"DelayS of path 0":     func(c *Config) { c.Fading = &Fading{Paths: []Path{{DelayS: 1, Power: 1}}} },
		"LongestBurstSamples":  func(c *Config) { c.Clocks = &Clocks{OffsetPPM: 1} },
		"Primary.SNRsdB":       func(c *Config) { c.Primary = Primary{Radio: true, SNRsdB: []float64{math.NaN()}} },
		"Clock":                func(c *Config) { c.Clock = 3 },
		"StepSamples":          func(c *Config) { c.StepSamples = 0 },
		"WriteAheadSamples":    func(c *Config) { c.WriteAheadSamples = 1 << 40 },
		"NoiseDBFS":            func(c *Config) { c.NoiseDBFS = -80 },
		"LinkSNRdB":            func(c *Config) { c.LinkSNRdB = math.Inf(1) },
		"DelaySamples":         func(c *Config) { c.DelaySamples = -1 },
		"FrequencyOffsetHz":    func(c *Config) { c.FrequencyOffsetHz = 1e6 },
		"Residual":             func(c *Config) { c.Residual.Zeta = -1 },
		"Leakage.DistortionDB": func(c *Config) { c.Leakage = &Leakage{} },
		"Leakage.DelaySamples": func(c *Config) { roughen(c); c.Leakage.DelaySamples = 400.5 },
		"Impairments.DC":       func(c *Config) { c.Impairments.DC = -1 },
		"GainDrift":            func(c *Config) { c.Impairments.GainDriftDBPerMinute = math.NaN() },
		"different radios":     func(c *Config) { c.Links = []Link{{From: 0, To: 2}} },
		"twice":                func(c *Config) { c.Links = []Link{{To: 1}, {To: 1}} },
		"SNRdB of the link":    func(c *Config) { c.Links = []Link{{To: 1, SNRdB: math.NaN()}} },
		"disabled":             func(c *Config) { c.StopAfterArrivals = 1 },
		"the script has 0":     func(c *Config) { c.StopAfterArrivals, c.Primary = 1, Primary{Enabled: true, Script: []Span{}} },
		"idle period":          func(c *Config) { c.Primary.Enabled = true },
		"no samples":           func(c *Config) { c.Primary = Primary{Enabled: true, Script: []Span{}, Samples: []complex64{}} },
	} {
		cfg := testConfig()
		change(&cfg)
		if _, err := New(cfg, 2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
