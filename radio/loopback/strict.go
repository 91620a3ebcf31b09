package loopback

import (
	"fmt"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	readTimeout = 100 * time.Millisecond

	// A reader may fall rxSeconds behind, within these numbers of steps.
	rxSeconds              = 0.1
	minRxSteps, maxRxSteps = 4, 8192

	// Each write takes at least one block. The ring holds a whole horizon, and
	// txSpareBlocks for the blocks that short writes leave part empty.
	txBlockSamples = 256
	txSpareBlocks  = 1024
)

// strictDevice is a radio whose reader and writer run beside the ether.
type strictDevice struct {
	device

	// rx carries steps from the ether to Read. When it is full the step is lost.
	// The end of the run closes it, and so does Close.
	rx     *dsp.Ring
	readTo int64 // the reader's own: time after the last sample returned

	// tx carries writes to the ether, which empties it before every step. When it
	// is full Write fails. EndBurst marks the last block of each write: the ether
	// has no use for the ends of bursts, as all that is not written is silence.
	tx          *dsp.Ring
	lateCounted bool // the mixer's own: the write being collected was counted late
}

func newStrictDevice(e *Ether, s *station) *strictDevice {
	steps := int(min(rxSeconds*e.cfg.SampleRateHz/float64(e.cfg.StepSamples), maxRxSteps))
	return &strictDevice{
		device: device{ether: e, station: s},
		rx:     dsp.NewRing(max(steps, minRxSteps), e.cfg.StepSamples),
		tx:     dsp.NewRing(int(e.cfg.horizon())/txBlockSamples+txSpareBlocks, txBlockSamples),
	}
}

func (d *strictDevice) Read(buf []complex64) (start int64, n int, err error) {
	block := d.rx.WaitFor(readTimeout)
	if block == nil && d.rx.Closed() {
		// The last step may have come between the time-out and the close.
		block = d.rx.Peek()
		if block == nil {
			d.closed.Store(true)
		}
	}
	if d.closed.Load() {
		return d.readTo, 0, radio.ErrClosed
	}
	if block == nil {
		return d.readTo, 0, nil
	}
	start, n = block.Start, copy(buf, block.Samples)
	d.readTo = start + int64(n)
	block.Start, block.Samples = d.readTo, block.Samples[n:]
	if len(block.Samples) == 0 {
		d.rx.Release()
	}
	return start, n, nil
}

func (d *strictDevice) Write(start int64, samples []complex64, _ bool) error {
	if queue, err := d.admit(start, samples); !queue {
		return err
	}
	if room := (d.tx.Cap() - d.tx.Len()) * txBlockSamples; len(samples) > room {
		return fmt.Errorf("loopback: no room for a write of %d samples at sample %d: too many writes since the last step",
			len(samples), start)
	}
	for len(samples) > 0 {
		block := d.tx.Reserve()
		n := copy(block.Samples, samples)
		block.Start, block.Samples, block.EndBurst = start, block.Samples[:n], n == len(samples)
		d.tx.Commit()
		start, samples = start+int64(n), samples[n:]
	}
	d.writtenTo = start
	return nil
}

func (d *strictDevice) Close() error {
	d.closed.Store(true)
	d.rx.Close()
	return nil
}

// collect judges lateness against the samples mixed so far and not against the
// wall clock, so that a stall of the ether itself makes no write late.
func (d *strictDevice) collect() {
	for range d.tx.Len() {
		block := d.tx.Peek()
		if late := d.station.queue.put(block.Start, block.Samples); late && !d.lateCounted {
			d.lateWrites.Add(1)
			d.lateCounted = true
		}
		if block.EndBurst {
			d.lateCounted = false
		}
		d.tx.Release()
	}
}

func (d *strictDevice) deliver(step Span) {
	if d.closed.Load() {
		return
	}
	block := d.rx.Reserve()
	if block == nil {
		d.overflow()
		return
	}
	d.losing = false
	block.Start, block.Samples = step.Start, block.Samples[:step.End-step.Start]
	d.ether.channel.receive(d.station, block.Samples, step.Start)
	d.rx.Commit()
}

func (d *strictDevice) end() { d.rx.Close() }
