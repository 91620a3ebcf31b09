package pump

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	// writeSamples is the most that one write to the device holds.
	writeSamples = 4096
	// The ring holds a write-ahead, and spareBlocks for those that short writes leave part empty.
	spareBlocks = 64
	// A driver that takes longer than slowWrite has no room for the whole write-ahead, or is in trouble. That one write
	// holds up the reads. Later writes go through the second thread, until none has been slow for calmTime.
	slowWrite = 100 * time.Microsecond
	calmTime  = 200 * time.Millisecond
)

// writer gathers samples into blocks, and passes them through the gate.
type writer struct {
	gate     *radio.Gate
	watchdog *watchdog
	began    time.Time
	lockStep bool
	calmTime time.Duration

	// gathering is the ring's reserved block. It is committed only for the second thread.
	gathering *dsp.Block
	queued    *dsp.Ring
	slowUntil atomic.Int64  // since began, in nanoseconds
	dropped   atomic.Uint64 // writes that found the ring full
}

func (w *writer) init(device radio.Device, cfg Config, dog *watchdog) {
	w.gate, w.watchdog = radio.NewGate(device, cfg.WriteAheadSamples), dog
	w.began, w.lockStep, w.calmTime = time.Now(), device.Info().LockStep, calmTime
	blocks := 1
	if !w.lockStep {
		blocks = spareBlocks + int(cfg.WriteAheadSamples)/cfg.ReadSamples
	}
	w.queued = dsp.NewRing(blocks, writeSamples)
}

// Sensed opens the gate to the write-ahead past upTo.
func (w *writer) Sensed(upTo int64) { w.gate.Sensed(upTo) }

// Refused returns the samples that the gate has held back. Any goroutine may call it.
func (w *writer) Refused() uint64 { return w.gate.Refused() }

// Write takes samples for the gate. What one call of Process writes reaches the device in as few writes as may be.
func (w *writer) Write(start int64, samples []complex64, endBurst bool) error {
	for {
		b := w.gathering
		if b == nil || b.Start+int64(len(b.Samples)) != start || len(b.Samples) == writeSamples {
			if err := w.flush(); err != nil {
				return err
			}
			b = w.queued.Reserve()
			if b == nil {
				w.dropped.Add(1)
				return nil
			}
			b.Start, b.Samples, w.gathering = start, b.Samples[:0], b
		}
		n := min(len(samples), writeSamples-len(b.Samples))
		b.Samples = append(b.Samples, samples[:n]...)
		start, samples = start+int64(n), samples[n:]
		if len(samples) == 0 {
			b.EndBurst = endBurst
			if endBurst {
				return w.flush()
			}
			return nil
		}
	}
}

// flush sends the block being gathered, or queues it. An empty ring means that the second thread has left the gate.
func (w *writer) flush() error {
	b := w.gathering
	w.gathering = nil
	switch {
	case b == nil:
	case w.lockStep || w.queued.Len() == 0 && int64(time.Since(w.began)) >= w.slowUntil.Load():
		return w.send(b)
	default:
		w.queued.Commit()
	}
	return nil
}

func (w *writer) runWriter() error {
	for b := w.queued.Wait(); b != nil; b = w.queued.Wait() {
		if err := w.send(b); err != nil {
			return err
		}
		w.queued.Release()
	}
	return nil
}

func (w *writer) send(b *dsp.Block) error {
	if w.watchdog.fired.Load() {
		return nil
	}
	w.watchdog.writes.Add(1)
	before := time.Since(w.began)
	err := w.gate.Write(b.Start, b.Samples, b.EndBurst)
	if after := time.Since(w.began); after-before > slowWrite {
		w.slowUntil.Store(int64(after + w.calmTime))
	}
	w.watchdog.writes.Add(1)
	if err != nil {
		return fmt.Errorf("writing to the radio: %w", err)
	}
	return nil
}
