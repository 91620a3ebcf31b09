package pump

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/radio"
)

type write struct {
	Start   int64
	Samples int
	End     bool
}

// fake is a lock-step device that gives some blocks of 100 samples, and then ends with err.
type fake struct {
	blocks int
	err    error
	at     int64
	writes []write
}

func (f *fake) Info() radio.Info { return radio.Info{SampleRateHz: 1e6, LockStep: true} }

func (f *fake) Read(buf []complex64) (int64, int, error) {
	if f.blocks--; f.blocks < 0 {
		time.Sleep(time.Millisecond)
		return f.at, 0, f.err
	}
	f.at += int64(len(buf))
	return f.at - int64(len(buf)), len(buf), nil
}

func (f *fake) Write(start int64, x []complex64, end bool) error {
	f.writes = append(f.writes, write{start, len(x), end})
	return nil
}
func (*fake) Faults() radio.Faults { return radio.Faults{} }
func (*fake) Close() error         { return nil }

type processor func(start int64, x []complex64) error

func (p processor) Process(start int64, x []complex64) error { return p(start, x) }
func (processor) RefitDue() bool                             { return false }
func (processor) Refit()                                     {}

func newPump(device radio.Device) *Pump {
	return New(device, Config{ReadSamples: 100, WriteAheadSamples: 6000, Threads: realtime.New(realtime.Config{}, slog.New(slog.DiscardHandler))})
}

func TestWritesAreGatheredAndGated(t *testing.T) {
	device := &fake{blocks: 1, err: radio.ErrClosed}
	p := newPump(device)
	err := p.Run(t.Context(), processor(func(int64, []complex64) error {
		p.Sensed(100)
		x := make([]complex64, 5000)
		return errors.Join(p.Write(200, x[:50], false), p.Write(250, x[:50], true), p.Write(400, x, false), p.Write(5400, x[:1000], false))
	}))
	want := []write{{200, 100, true}, {400, writeSamples, false}, {400 + writeSamples, 6100 - 400 - writeSamples, true}}
	if diff := cmp.Diff(want, device.writes); diff != "" || err != nil || p.Refused() != 300 {
		t.Errorf("error %v, %d refused; %s", err, p.Refused(), diff)
	}
}

func TestHowARunEnds(t *testing.T) {
	unplugged := errors.New("unplugged")
	for _, c := range []struct {
		device, processor error
		want              string
	}{{unplugged, nil, "reading from the radio: unplugged"}, {nil, ErrDone, ""}, {nil, nil, "no samples for 3s"}} {
		synctest.Test(t, func(t *testing.T) {
			err := newPump(&fake{blocks: 3, err: c.device}).Run(t.Context(), processor(func(int64, []complex64) error { return c.processor }))
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

type clockAt int64

func (c clockAt) Now() (int64, error) { return int64(c), nil }

func TestAge(t *testing.T) {
	// A sample is a microsecond, and 4 ms is too old.
	var a ager
	var host time.Duration
	a.init(1e6, 4000)
	a.clock = func() time.Duration { return host }
	want := func(when string, hostUs, end int64, fresh bool) {
		t.Helper()
		if host = time.Duration(hostUs) * time.Microsecond; a.fresh(end) != fresh {
			t.Fatalf("%s: fresh is %v", when, !fresh)
		}
	}
	want("the first block", 7000, 1000, true)
	want("after a pause of 3 ms", 11000, 2000, true)
	want("after a pause of 10 ms", 19000, 3000, false)
	want("once caught up", 19100, 13000, true)
	var us int64
	for us = 20000; us < 3600e6; us += 1e5 {
		want("on a clock 100 ppm slow", us, us-6000-us/10000, true)
	}
	end := us - 6000 - us/10000
	host = time.Duration(us) * time.Microsecond
	a.ask(clockAt(end + 500_000))
	want("when the device says that it is 500 ms on", us, end, false)
	a.ask(clockAt(end))
	want("when its clock has been set back", us, end, true)
}
