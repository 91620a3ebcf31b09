// Package pump moves samples between a radio and what processes them.
//
// On a device whose clock does not wait, a reader, the processor and a writer each have
// a thread, joined by rings, so that neither stream ever waits for the other or for the
// processing. On a lock-step device one thread does all three in turn. Either way every
// write passes the gate, and a watchdog ends the run if the device stops.
package pump

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/radio"
)

// ErrDone is what a Processor returns to end the run without an error.
var ErrDone = errors.New("done")

// Processor takes received samples, and transmits through the Pump.
type Processor interface {
	Process(start int64, x []complex64) error
	// Refit does slow work, if any waits. It may be called beside Process.
	Refit()
}

// Config describes a Pump.
type Config struct {
	// ReadSamples is the size of a read, unless the device has one that suits it.
	ReadSamples       int
	WriteAheadSamples int64
	Threads           *realtime.Threads
}

const (
	// ringBlocks is the depth of both rings. Received samples that would wait longer are
	// of no use, and the write-ahead bounds those to transmit.
	ringBlocks = 256
	// writeSamples is the most that one write to the device holds.
	writeSamples = 4096
	// refitPoll is how often slow work is looked for. Polling costs the sample path nothing.
	refitPoll = 2 * time.Millisecond
	// stopGrace is how long a thread may stay in the driver once the run has ended.
	stopGrace = time.Second
)

// Pump drives one device, once.
type Pump struct {
	cfg    Config
	device radio.Device
	gate   *radio.Gate

	// The reader fills received, and the processor toSend. Each closes its ring when it
	// stops. A block that finds its ring full is dropped and counted.
	received, toSend *dsp.Ring
	gathering        *dsp.Block // of toSend, not yet committed
	spare            []complex64

	stop                  atomic.Bool
	overflows, lateWrites atomic.Uint64
	age                   ager
	watchdog              watchdog
}

// New returns a Pump for the device.
func New(device radio.Device, cfg Config) *Pump {
	info := device.Info()
	if info.ReadSamples > 0 {
		cfg.ReadSamples = info.ReadSamples
	}
	p := &Pump{
		cfg: cfg, device: device, gate: radio.NewGate(device, cfg.WriteAheadSamples),
		toSend: dsp.NewRing(ringBlocks/4+int(cfg.WriteAheadSamples)/cfg.ReadSamples, writeSamples),
		spare:  make([]complex64, cfg.ReadSamples),
	}
	if !info.LockStep {
		p.received = dsp.NewRing(ringBlocks, cfg.ReadSamples)
	}
	// Nothing that a block older than the write-ahead permits could still be sent.
	p.age.init(info.SampleRateHz, cfg.WriteAheadSamples)
	return p
}

// Sensed opens the gate to the write-ahead past upTo. Only the Processor may call it.
func (p *Pump) Sensed(upTo int64) { p.gate.Sensed(upTo) }

// Write queues samples for the gate. Only the Processor may call it. What it writes in
// one call of Process reaches the device in as few writes as may be.
func (p *Pump) Write(start int64, samples []complex64, endBurst bool) error {
	for {
		b := p.gathering
		if b == nil || b.Start+int64(len(b.Samples)) != start || len(b.Samples) == writeSamples {
			p.flush()
			if b = p.toSend.Reserve(); b == nil {
				p.lateWrites.Add(1)
				return nil
			}
			b.Start, b.Samples, p.gathering = start, b.Samples[:0], b
		}
		n := min(len(samples), writeSamples-len(b.Samples))
		b.Samples = append(b.Samples, samples[:n]...)
		if start, samples = start+int64(n), samples[n:]; len(samples) == 0 {
			if b.EndBurst = endBurst; endBurst {
				p.flush()
			}
			return nil
		}
	}
}

func (p *Pump) flush() {
	if p.gathering != nil {
		p.gathering = nil
		p.toSend.Commit()
	}
}

// Faults returns the device's faults, with the Pump's own. Any goroutine may call it.
func (p *Pump) Faults() radio.Faults {
	f := p.device.Faults()
	f.Overflows += p.overflows.Load()
	f.LateWrites += p.lateWrites.Load()
	return f
}

// Refused returns the samples that the gate has held back. Any goroutine may call it.
func (p *Pump) Refused() uint64 { return p.gate.Refused() }

// Fill returns the share of the receive ring that waits for the Processor. Any goroutine
// may call it.
func (p *Pump) Fill() float64 {
	if p.received == nil {
		return 0
	}
	return float64(p.received.Len()) / float64(p.received.Cap())
}

// Run drives the processor until it is done, the context ends, or the device closes or
// fails. After an error, a thread may still be stuck in the driver.
func (p *Pump) Run(ctx context.Context, proc Processor) error {
	stages := []func(Processor) error{p.runLockStep}
	if p.received != nil {
		stages = []func(Processor) error{p.runReader, p.runProcessor, p.runWriter}
	}
	defer realtime.ReserveProcs(len(stages))()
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
	for _, stage := range stages {
		running.Go(func() {
			p.cfg.Threads.Enter()
			finish(stage(proc))
		})
	}
	if p.received != nil {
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

func (p *Pump) runLockStep(proc Processor) error {
	for !p.stop.Load() {
		start, count, err := p.device.Read(p.spare)
		if err != nil {
			return fmt.Errorf("reading from the radio: %w", err)
		}
		if count == 0 {
			continue
		}
		p.watchdog.reads.Add(1)
		err = proc.Process(start, p.spare[:count])
		p.flush()
		for b := p.toSend.Peek(); b != nil; b = p.toSend.Peek() {
			if err := p.send(b); err != nil {
				return err
			}
		}
		if err != nil {
			return err
		}
		proc.Refit()
	}
	return nil
}

func (p *Pump) runReader(Processor) error {
	defer p.received.Close()
	rate := rateCheck{claimedHz: p.device.Info().SampleRateHz}
	for losing := false; !p.stop.Load(); {
		b, buf := p.received.Reserve(), p.spare
		if b != nil {
			buf = b.Samples
		}
		start, count, err := p.device.Read(buf)
		if err == nil && count > 0 {
			err = rate.observe(arrival{int64(p.age.clock()), p.age.ns(start + int64(count))})
		}
		switch {
		case err != nil:
			return fmt.Errorf("reading from the radio: %w", err)
		case count == 0:
		case p.age.fresh(start+int64(count)) && b != nil:
			b.Start, b.Samples, losing = start, buf[:count], false
			p.received.Commit()
			p.watchdog.reads.Add(1)
		case !losing:
			losing = true
			p.overflows.Add(1)
		}
	}
	return nil
}

func (p *Pump) runProcessor(proc Processor) error {
	defer p.toSend.Close()
	for {
		b := p.received.Wait()
		if b == nil || p.watchdog.fired.Load() {
			return nil
		}
		err := proc.Process(b.Start, b.Samples)
		p.flush()
		if err != nil {
			return err
		}
		p.received.Release()
	}
}

func (p *Pump) runWriter(Processor) error {
	for b := p.toSend.Wait(); b != nil && !p.watchdog.fired.Load(); b = p.toSend.Wait() {
		if err := p.send(b); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pump) send(b *dsp.Block) error {
	p.watchdog.writes.Add(1)
	err := p.gate.Write(b.Start, b.Samples, b.EndBurst)
	p.watchdog.writes.Add(1)
	p.toSend.Release()
	if err != nil {
		return fmt.Errorf("writing to the radio: %w", err)
	}
	return nil
}

func (p *Pump) runRefits(proc Processor) {
	for !p.stop.Load() {
		proc.Refit()
		time.Sleep(refitPoll)
	}
}
