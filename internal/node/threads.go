package node

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

// Poll gives the node all that a lock-step device has for it now, through buf.
func (n *Node) Poll(device radio.Device, buf []complex64) error {
	for {
		start, count, err := device.Read(buf)
		if count == 0 || err != nil {
			n.Refit()
			return err
		}
		if err := n.Process(start, buf[:count]); err != nil {
			return err
		}
	}
}

// ringBlocks is the depth of both rings. Received samples that would wait longer than
// this are of no use, and the write-ahead bounds those to transmit.
const ringBlocks = 256

// refitPoll is how often slow work is looked for. Polling costs the sample path nothing.
const refitPoll = 2 * time.Millisecond

// Threads runs a node on a device whose clock does not wait. A reader, the node and
// a writer each have a goroutine, joined by rings, so that neither stream of the
// device ever waits for the other or for the node. It is the node's Output.
type Threads struct {
	device radio.Device
	gate   *radio.Gate
	// The reader fills received, and the node toSend. Each closes its ring when it
	// stops. A block that finds its ring full is dropped and counted.
	received, toSend *dsp.Ring
	spare            []complex64
	overflows        atomic.Uint64
	lateWrites       atomic.Uint64
}

// NewThreads returns the threads for a device, which is read blockSamples at a time
// and written through the gate.
func NewThreads(device radio.Device, gate *radio.Gate, blockSamples, writeAheadSamples int64) *Threads {
	return &Threads{
		device: device, gate: gate, spare: make([]complex64, blockSamples),
		received: dsp.NewRing(ringBlocks, int(blockSamples)),
		// A write holds a whole tick, or ends a frame of at least 480 samples.
		toSend: dsp.NewRing(ringBlocks+int(writeAheadSamples/128), writeSamples),
	}
}

// Sensed implements Output.
func (t *Threads) Sensed(upTo int64) { t.gate.Sensed(upTo) }

// Write implements Output.
func (t *Threads) Write(start int64, samples []complex64, endBurst bool) error {
	b := t.toSend.Reserve()
	if b == nil {
		t.lateWrites.Add(1)
		return nil
	}
	b.Start, b.Samples, b.EndBurst = start, b.Samples[:copy(b.Samples, samples)], endBurst
	t.toSend.Commit()
	return nil
}

// Faults returns the device's faults with those of the rings. Any goroutine may call it.
func (t *Threads) Faults() radio.Faults {
	f := t.device.Faults()
	f.Overflows += t.overflows.Load()
	f.LateWrites += t.lateWrites.Load()
	return f
}

// Run drives the node until the context ends, or the device closes or fails.
func (t *Threads) Run(ctx context.Context, n *Node) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return t.read(ctx) })
	group.Go(func() error { return t.process(n) })
	group.Go(t.write)
	group.Go(func() error {
		for !t.toSend.Closed() {
			n.Refit()
			time.Sleep(refitPoll)
		}
		return nil
	})
	if err := group.Wait(); !errors.Is(err, radio.ErrClosed) {
		return err
	}
	return nil
}

func (t *Threads) read(ctx context.Context) error {
	defer t.received.Close()
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	for full := false; !stop.Load(); {
		b, buf := t.received.Reserve(), t.spare
		if b != nil {
			buf = b.Samples
		}
		start, count, err := t.device.Read(buf)
		switch {
		case err != nil:
			return fmt.Errorf("reading from the radio: %w", err)
		case count == 0:
		case b != nil:
			b.Start, b.Samples, full = start, buf[:count], false
			t.received.Commit()
		case !full:
			full = true
			t.overflows.Add(1)
		}
	}
	return nil
}

func (t *Threads) process(n *Node) error {
	defer t.toSend.Close()
	defer n.Publish()
	for b := t.received.Wait(); b != nil; b = t.received.Wait() {
		if err := n.Process(b.Start, b.Samples); err != nil {
			return err
		}
		t.received.Release()
	}
	return nil
}

func (t *Threads) write() error {
	for b := t.toSend.Wait(); b != nil; b = t.toSend.Wait() {
		if err := t.gate.Write(b.Start, b.Samples, b.EndBurst); err != nil {
			return fmt.Errorf("writing to the radio: %w", err)
		}
		t.toSend.Release()
	}
	return nil
}

// ReserveProcs gives Go's scheduler a processor for each of n goroutines that mostly
// sleep in the kernel, so that none waits for another to give one up when it wakes.
// The result undoes it.
func ReserveProcs(n int) (undo func()) {
	before := runtime.GOMAXPROCS(0)
	runtime.GOMAXPROCS(before + n)
	return func() { runtime.GOMAXPROCS(before) }
}
