package soapy

import (
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// tailSamples zeros end every burst, since a converter may hold its last sample.
	tailSamples = 8
	// maxIdleWrites calls in a row that take nothing, a second's worth, are a failure.
	maxIdleWrites = 50
	// maxEvents bounds one drain of the status queue: some drivers repeat an event for ever.
	maxEvents = 1024
)

type transmitter struct {
	mu sync.Mutex // held during Write, and by Read, SetTxGain and Close when they end a burst
	stream
	scale float32
	limit int16 // of I and Q
	iq    []int16

	end        int64 // of what the driver has taken
	open       bool  // that did not end its burst
	burstStart int64
	bursts     int
	noStatus   bool
	excused    bool // the false report of a late packet has come
}

func (t *transmitter) init(fullScale float64) {
	t.scale, t.limit = float32(fullScale), int16(math.Ceil(fullScale)-1)
	t.iq = make([]int16, 2*(maxTransfer+tailSamples))
}

// Write is radio.Device's. It fails for samples more than a second past the newest
// received one, which would hold up all that follow. A burst ends in 8 added zeros,
// and the next loses what overlaps them.
func (d *Device) Write(start int64, samples []complex64, endBurst bool) error {
	if err := d.failed(); err != nil {
		return err
	}
	// Whoever else holds the lock is ending the burst: after a loss, a new epoch, a change of gain or Close.
	if !d.out.mu.TryLock() {
		if len(samples) > 0 {
			d.lateWrites.Add(1)
		}
		return d.failed()
	}
	defer d.out.mu.Unlock()
	if err := d.failed(); err != nil {
		return err
	}
	if lead := start + int64(len(samples)) - d.received.Load(); len(samples) > 0 && lead > d.samples(maxLead) {
		return fmt.Errorf("a write reaches %.1f s past the newest received sample; the limit is %v", float64(lead)/d.rateHz, maxLead)
	}
	late, err := d.queue(start, samples, endBurst)
	if err != nil {
		return d.fail(err)
	}
	reported, err := d.drainStatus()
	if late || reported {
		d.lateWrites.Add(1)
	}
	if err != nil {
		return d.fail(err)
	}
	return nil
}

// queue hands the driver what can still be on time, and says whether that was not all.
func (d *Device) queue(start int64, samples []complex64, endBurst bool) (late bool, err error) {
	t, e := &d.out, d.epoch.Load()
	if e == nil {
		return len(samples) > 0, nil
	}
	past := max(d.received.Load(), e.start)
	late = len(samples) > 0 && start < past
	if skip := min(max(past, t.end)-start, int64(len(samples))); skip > 0 {
		start, samples = start+skip, samples[skip:]
	}
	if len(samples) == 0 {
		if endBurst || late {
			err = d.endBurst()
		}
		return late, err
	}
	if start != t.end { // inside a burst a USRP ignores times
		if err := d.endBurst(); err != nil {
			return late, err
		}
	}
	for len(samples) > 0 {
		n := min(len(samples), maxTransfer)
		iq, last := t.convert(samples[:n]), endBurst && n == len(samples)
		if last {
			iq = t.iq[:len(iq)+2*tailSamples]
			clear(iq[2*n:])
		}
		refused, err := d.send(start, iq, last)
		if err != nil {
			return late, err
		}
		if refused {
			return true, d.endBurst()
		}
		start, samples = start+int64(n), samples[n:]
	}
	return late, nil
}

func (t *transmitter) convert(samples []complex64) []int16 {
	iq := t.iq[:2*len(samples)]
	dsp.ToInt16(iq, samples, t.scale)
	if t.limit < math.MaxInt16-1 { // a narrower converter wraps around
		for i, v := range iq {
			iq[i] = min(max(v, -t.limit), t.limit)
		}
	}
	return iq
}

// send writes all of iq, unless the driver refuses it as late. Every call carries
// its own time and flags: an untimed packet would go out at once, however late.
func (d *Device) send(start int64, iq []int16, endBurst bool) (refused bool, err error) {
	t, e, flags := &d.out, d.epoch.Load(), flagHasTime
	if endBurst {
		flags |= flagEndBurst
	}
	for idle := 0; len(iq) > 0; {
		o := t.write(iq, flags, d.deviceNs(e, start), callTimeout)
		switch {
		case o.thrown != nil:
			return false, fmt.Errorf("transmitting: %w", o.thrown)
		case o.code == codeTimeError:
			return true, nil
		case o.code > 0:
			if !t.open {
				t.burstStart = start
				t.bursts++
			}
			n := min(o.code, len(iq)/2)
			start, iq, idle = start+int64(n), iq[2*n:], 0
			t.end, t.open = start, !endBurst || len(iq) > 0
		case o.code != 0 && o.code != codeTimeout && o.code != codeUnderflow:
			return false, fmt.Errorf("transmitting: %s", codeName(o.code))
		default:
			idle++
			if idle == maxIdleWrites {
				return false, fmt.Errorf("the radio took no samples in %d tries", idle)
			}
			time.Sleep(retryPause)
		}
	}
	return false, nil
}

// endBurst ends an open burst with zeros: not every driver takes an empty write.
func (d *Device) endBurst() error {
	t := &d.out
	if !t.open {
		return nil
	}
	zeros := t.iq[:2*tailSamples]
	clear(zeros)
	_, err := d.send(t.end, zeros, true)
	t.open = false
	return err
}

// abandonBurst ends the burst from the reading goroutine when reception has broken
// off, since the writer then has nothing to wake it.
func (d *Device) abandonBurst() error {
	if !d.out.mu.TryLock() {
		return nil
	}
	defer d.out.mu.Unlock()
	return d.endBurst()
}

// drainStatus takes the driver's events, and says whether any told of lost samples.
// A USRP sends one for each packet, so their number means little.
func (d *Device) drainStatus() (lost bool, err error) {
	t, ranDry := &d.out, false
	for i := 0; i < maxEvents && !t.noStatus; i++ {
		o := t.status()
		if o.thrown != nil {
			return lost, fmt.Errorf("reading the transmit status: %w", o.thrown)
		}
		if o.code == codeTimeout {
			break
		}
		switch o.code {
		case codeNotSupported:
			t.noStatus = true
		case codeTimeError:
			// The report on the first burst may come only with the second.
			if d.profile.falseFirstLate && !t.excused && t.bursts <= 2 {
				t.excused = true
			} else {
				lost = true
			}
		case codeCorruption:
			lost = true
		case codeUnderflow:
			if d.profile.trueUnderflow {
				lost = true
				ranDry = ranDry || t.open && (o.flags&flagHasTime == 0 || o.timeNs >= d.deviceNs(d.epoch.Load(), t.burstStart))
			}
		}
	}
	if ranDry {
		err = d.endBurst()
	}
	return lost, err
}
