// Package pump moves samples between a radio and what processes them.
//
// One thread reads, processes and writes in turn, so that it wakes once for each read. On a device whose clock does not
// wait, two more stand by: one for refits, and one for writes that the driver is slow to take. Every
// write passes the gate, and a watchdog ends the run if the device stops.
package pump

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/radio"
)

// ErrDone is what a Processor returns to end the run without an error.
var ErrDone = errors.New("done")

// Processor takes received samples, and transmits through the Pump.
type Processor interface {
	Process(start int64, x []complex64) error
	// RefitDue reports whether slow work waits. Refit does it, and may be called beside Process.
	RefitDue() bool
	Refit()
}

// Config describes a Pump.
type Config struct {
	// ReadSamples is the size of a read, unless the device has one that suits it.
	ReadSamples       int
	WriteAheadSamples int64
	Threads           *realtime.Threads
}

// stopGrace is how long a thread may stay in the driver once the run has ended.
const stopGrace = time.Second

// Pump drives one device, once. Only the Processor may call Sensed and Write.
type Pump struct {
	writer
	cfg      Config
	device   radio.Device
	info     radio.Info
	received []complex64
	// refits holds a value from when slow work is found due until it is done.
	refits *lockfree.Queue[struct{}]

	stop      atomic.Bool
	overflows atomic.Uint64
	age       ager
	watchdog  watchdog
}

// New returns a Pump for the device.
func New(device radio.Device, cfg Config) *Pump {
	info := device.Info()
	if info.ReadSamples > 0 {
		cfg.ReadSamples = info.ReadSamples
	}
	p := &Pump{cfg: cfg, device: device, info: info, received: make([]complex64, cfg.ReadSamples), refits: lockfree.NewQueue[struct{}](1)}
	// Nothing that a block older than the write-ahead permits could still be sent.
	p.age.init(info.SampleRateHz, cfg.WriteAheadSamples)
	p.init(device, cfg, &p.watchdog)
	return p
}

// Faults returns the device's faults, with the Pump's own. Any goroutine may call it.
func (p *Pump) Faults() radio.Faults {
	f := p.device.Faults()
	f.Overflows += p.overflows.Load()
	f.LateWrites += p.dropped.Load()
	return f
}

// Backlog returns how long the latest samples had waited to be read, as a share of the most that they may.
// Any goroutine may call it.
func (p *Pump) Backlog() float64 {
	return min(float64(p.age.lastNs.Load())/float64(max(p.age.limitNs, 1)), 1)
}

// Run drives the processor until it is done, the context ends, or the device closes or
// fails. After an error, a thread may still be stuck in the driver.
func (p *Pump) Run(ctx context.Context, proc Processor) error {
	threads := []func() error{func() error { return p.runReader(proc) }}
	sleepers := 1
	if !p.info.LockStep {
		threads, sleepers = append(threads, p.runWriter), 3 // the refits also wait in the kernel
	}
	defer realtime.ReserveProcs(sleepers)()
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	var running sync.WaitGroup
	var failure atomic.Pointer[error]
	finish := func(err error) {
		if err != nil && !errors.Is(err, ErrDone) && !errors.Is(err, radio.ErrClosed) {
			failure.CompareAndSwap(nil, &err)
		}
		end(err)
	}
	for _, thread := range threads {
		running.Go(func() {
			p.cfg.Threads.Enter()
			finish(thread())
		})
	}
	if !p.info.LockStep {
		running.Go(func() { p.runRefits(proc) })
		running.Go(func() { p.age.follow(ctx, p.device) })
	}
	finish(p.watchdog.run(ctx, &p.age))

	p.stop.Store(true)
	stopped := make(chan struct{})
	go func() { running.Wait(); close(stopped) }()
	select {
	case <-stopped:
	case <-time.After(stopGrace):
		finish(errors.New("the radio's driver does not return"))
	}
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (p *Pump) runReader(proc Processor) error {
	defer p.refits.Close()
	defer p.queued.Close()
	rate := rateCheck{claimedHz: p.info.SampleRateHz}
	for losing := false; !p.stop.Load(); {
		start, count, err := p.device.Read(p.received)
		end := start + int64(count)
		if err == nil && count > 0 && !p.info.LockStep {
			err = rate.observe(arrival{int64(p.age.clock()), p.age.ns(end)})
		}
		switch {
		case err != nil:
			return fmt.Errorf("reading from the radio: %w", err)
		case count == 0 || p.watchdog.fired.Load():
		case p.info.LockStep || p.age.fresh(end):
			losing = false
			if err := p.process(proc, start, p.received[:count]); err != nil {
				return err
			}
		case !losing:
			losing = true
			p.overflows.Add(1)
		}
	}
	return nil
}

func (p *Pump) process(proc Processor, start int64, x []complex64) error {
	p.watchdog.reads.Add(1)
	err := proc.Process(start, x)
	if flushed := p.flush(); flushed != nil && (err == nil || errors.Is(err, ErrDone)) {
		err = flushed
	}
	if err != nil {
		return err
	}
	switch {
	case !proc.RefitDue():
	case p.info.LockStep:
		proc.Refit()
	default:
		p.refits.Push(struct{}{})
	}
	return nil
}

func (p *Pump) runRefits(proc Processor) {
	for p.refits.Wait() != nil {
		proc.Refit()
		p.refits.Release()
	}
}
