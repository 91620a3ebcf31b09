package loopback

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

// device is what the radios of all clocks have in common.
type device struct {
	ether   *Ether
	station *station

	// closed is set by Close, and when Read has drained a run that has ended. So
	// the answer to the last samples of a run can still be written without error.
	closed     atomic.Bool
	overflows  atomic.Uint64
	lateWrites atomic.Uint64

	writtenTo int64 // the writer's own: end of the latest write
	losing    bool  // the mixer's own: nothing has been received since the last loss
}

func (d *device) Info() radio.Info {
	return radio.Info{
		Driver:       "loopback",
		SampleRateHz: d.ether.cfg.SampleRateHz,
		LockStep:     d.ether.cfg.Clock != Strict,
	}
}

func (d *device) Faults() radio.Faults {
	return radio.Faults{Overflows: d.overflows.Load(), LateWrites: d.lateWrites.Load()}
}

// overflow records a loss of received samples. One unbroken gap counts once.
func (d *device) overflow() {
	if !d.losing && !d.closed.Load() {
		d.overflows.Add(1)
	}
	d.losing = true
}

// admit checks a write, and reports whether it is to be queued. Coming late is
// no error: that is judged at the queue.
func (d *device) admit(start int64, samples []complex64) (queue bool, err error) {
	if d.closed.Load() {
		return false, radio.ErrClosed
	}
	if len(samples) == 0 || d.ether.Done() {
		return false, nil
	}
	if start < d.writtenTo {
		return false, fmt.Errorf("loopback: a write at sample %d is out of order or overlaps: the earliest possible is %d",
			start, d.writtenTo)
	}
	if limit := d.ether.Now() + d.ether.cfg.horizon(); start > limit-int64(len(samples)) {
		return false, fmt.Errorf("loopback: a write of %d samples at sample %d goes beyond the buffer, which ends at %d",
			len(samples), start, limit)
	}
	// A single one would spread through the sum to every receiver.
	if peak := dsp.Peak(samples); !(peak <= math.MaxFloat32) {
		return false, fmt.Errorf("loopback: the write at sample %d holds a sample that is not finite", start)
	}
	return true, nil
}

// lockStepDevice is a radio whose user shares a goroutine with the ether.
type lockStepDevice struct {
	device
	unread Span // of the latest step
}

func (d *lockStepDevice) Read(buf []complex64) (start int64, n int, err error) {
	start = d.unread.Start
	if start == d.unread.End && d.ether.Done() {
		d.closed.Store(true)
	}
	if d.closed.Load() {
		return start, 0, radio.ErrClosed
	}
	n = min(len(buf), int(d.unread.End-start))
	if n > 0 {
		d.ether.channel.receive(d.station, buf[:n], start)
		d.unread.Start += int64(n)
		d.losing = false
	}
	return start, n, nil
}

func (d *lockStepDevice) Write(start int64, samples []complex64, _ bool) error {
	if queue, err := d.admit(start, samples); !queue {
		return err
	}
	d.writtenTo = start + int64(len(samples))
	if late := d.station.queue.put(start, samples); late {
		d.lateWrites.Add(1)
	}
	return nil
}

func (d *lockStepDevice) Close() error {
	d.closed.Store(true)
	return nil
}

func (d *lockStepDevice) deliver(step Span) {
	if d.unread.Start < d.unread.End {
		d.overflow()
	}
	d.unread = step
}

// Writes go straight to the queue, and Read never waits.
func (*lockStepDevice) collect() {}
func (*lockStepDevice) end()     {}
