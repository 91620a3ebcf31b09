package loopback

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/radio"
)

// fakeClock moves only by sleeping, or when a test sets it.
type fakeClock struct {
	time    time.Duration
	onSleep func() // runs after time has reached the deadline
}

func (c *fakeClock) now() time.Duration { return c.time }

func (c *fakeClock) sleepUntil(deadline time.Duration) {
	c.time = deadline
	if c.onSleep != nil {
		c.onSleep()
	}
}

func mustRun(t *testing.T, e *Ether) {
	t.Helper()
	if err := e.Run(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestPacedIsNeverAheadAndReportsLag(t *testing.T) {
	const ms = time.Millisecond
	cfg := testConfig()
	cfg.Clock = Paced
	e, clock := mustNew(t, cfg, 1), &fakeClock{time: time.Hour}
	e.pacer.clock = clock
	for i, c := range []struct{ work, wall, lag time.Duration }{
		{0, ms, 0}, {ms / 2, 2 * ms, 0}, {3 * ms, 5 * ms, 2 * ms}, {0, 5 * ms, ms}, {0, 5 * ms, 0}, {0, 6 * ms, 0},
	} {
		clock.time += c.work
		e.Step()
		if wall := clock.time - time.Hour; wall != c.wall || e.Lag() != c.lag {
			t.Errorf("step %d: at %v with a lag of %v, want %v and %v", i, wall, e.Lag(), c.wall, c.lag)
		}
	}
}

func TestPacedSleepsAgainAfterAnEarlyWakeUp(t *testing.T) {
	cfg := testConfig()
	cfg.Clock = Paced
	e, clock := mustNew(t, cfg, 1), &fakeClock{}
	clock.onSleep = func() { clock.time, clock.onSleep = clock.time/2, nil }
	e.pacer.clock = clock
	if e.Step(); clock.time != time.Millisecond {
		t.Errorf("a step of 1 ms was mixed at %v", clock.time)
	}
}

func TestStalledEtherMakesNoWriteLate(t *testing.T) {
	cfg := busyConfig()
	cfg.StopAfterSamples = 30000
	tx := signal(1, 4900)
	want := play(t, mustNew(t, cfg, 3), 1000, burst{0, 2000, tx})

	cfg.Clock = Strict
	e, clock := mustNew(t, cfg, 3), &fakeClock{}
	clock.onSleep = func() {
		if e.Now() == 2000 {
			mustWrite(t, e.Radio(0), 2000, tx)
			clock.time += 20 * time.Millisecond
		}
	}
	e.pacer.clock = clock
	mustRun(t, e)
	for i := range want {
		if got := drain(t, e.Radio(i), make([]complex64, 333), nil); !slices.Equal(got, want[i]) {
			t.Errorf("radio %d received other samples than on the virtual clock", i)
		}
	}
	if faults := e.Radio(0).Faults(); faults != (radio.Faults{}) || clock.time != 30*time.Millisecond {
		t.Errorf("ended at %v with %+v", clock.time, faults)
	}
}

func TestFullTransmitRingRefusesAWriteWhole(t *testing.T) {
	cfg := testConfig()
	cfg.Clock = Strict
	e := mustNew(t, cfg, 1)
	e.pacer.clock = &fakeClock{}
	d, _ := e.Radio(0).(*strictDevice)
	var at int64
	for ; d.tx.Len() < d.tx.Cap()-1; at++ {
		mustWrite(t, d, at, []complex64{1})
	}
	tx := signal(1, 2*txBlockSamples)
	if err := d.Write(at, tx, true); err == nil {
		t.Fatal("two blocks fitted into one")
	}
	e.advance()
	mustWrite(t, d, at, tx)
}

// The host's own clock drives this one, so it asserts only what holds at any speed.
func TestStrictWithReadersAndWriters(t *testing.T) {
	cfg := busyConfig()
	cfg.Clock, cfg.StopAfterSamples = Strict, 50000
	e := mustNew(t, cfg, 3)
	var group sync.WaitGroup
	for i := range 3 {
		d, heard := e.Radio(i), make(chan int64, 100)
		group.Go(func() {
			defer close(heard)
			buf := make([]complex64, 1000)
			for next := int64(0); ; {
				start, n, err := d.Read(buf)
				if start != next || err != nil && next != cfg.StopAfterSamples {
					t.Errorf("radio %d: time %d and %v after %d samples", i, start, err, next)
				}
				if err != nil {
					return
				}
				if next = start + int64(n); n > 0 {
					heard <- next
				}
			}
		})
		group.Go(func() {
			tx := signal(1, 1000)
			for now := range heard {
				if err := d.Write(now+3000, tx, false); err != nil && !errors.Is(err, radio.ErrClosed) {
					t.Error(err)
				}
				if truth, measured := e.PrimaryActive(0, now), e.Evacuation().ActiveSamples; measured < truth {
					t.Errorf("at %d: measured %d active samples of %d", now, measured, truth)
				}
			}
		})
	}
	mustRun(t, e)
	group.Wait()
}

func TestRunEndsWithItsContext(t *testing.T) {
	cfg := testConfig()
	if err := mustNew(t, cfg, 1).Run(t.Context()); err == nil {
		t.Error("Run accepted the virtual clock")
	}
	cfg.Clock = Strict
	e := mustNew(t, cfg, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	e.pacer.clock = &fakeClock{onSleep: cancel}
	if err := e.Run(ctx); err != nil || !e.Done() || e.Now() != 1000 {
		t.Errorf("ended at %d with %v", e.Now(), err)
	}
	if err := e.Run(t.Context()); err == nil {
		t.Error("Run ran twice")
	}
}
