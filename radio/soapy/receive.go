package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	// silencePatience is how long a stream may yield nothing before it is restarted, and again before it has failed.
	silencePatience = time.Second
	// A lock-step ether stands still for up to two seconds when another of its clients stalls.
	lockStepPatience = 2500 * time.Millisecond
	// stampTolerance, in samples, is under one but over a half: a device stamps on a
	// finer clock than the samples', and so may fall midway between two.
	stampTolerance = 0.75
)

// A block is the part of one read from the driver that has not been passed on.
type block struct {
	start int64
	iq    []int16
}

type receiver struct {
	mu sync.Mutex // held during Read, which never waits for it: it only keeps Close out
	stream
	scale   float32
	rails   rails
	buffers [2][]int16 // the next read goes to the first

	ready block
	held  block // waits for the next read to show that it has no gap inside

	run       int64 // samples since the last gap
	continues bool  // the driver said that the next read is the rest of a packet
	counted   bool  // the gap to come has been counted

	lastEmpty time.Time
	silence   time.Duration
	restarted bool
	cause     int // the first code since the last samples that was no time-out, or 0
}

func (r *receiver) init(fullScale float64) {
	r.scale, r.rails.fullScale = float32(1/fullScale), int16(math.Ceil(fullScale)-1)
	r.buffers = [2][]int16{make([]int16, 2*maxTransfer), make([]int16, 2*maxTransfer)}
}

// Read is radio.Device's. A stream that stays silent for a second, or reports a time
// error, is restarted, and fails after another second of silence.
func (d *Device) Read(buf []complex64) (start int64, n int, err error) {
	r := &d.in
	if !r.mu.TryLock() {
		return 0, 0, radio.ErrClosed
	}
	defer r.mu.Unlock()
	if err := d.failed(); err != nil || len(buf) == 0 {
		return 0, 0, err
	}
	// The first block after a gap may only be held, so it can take two.
	for tries := 0; len(r.ready.iq) == 0; tries++ {
		if tries == 2 {
			return 0, 0, nil
		}
		got, err := d.fetch(min(len(buf), maxTransfer))
		if err != nil {
			return 0, 0, d.fail(err)
		}
		if !got {
			return 0, 0, nil
		}
	}
	start, n = r.ready.start, min(len(buf), len(r.ready.iq)/2)
	dsp.FromInt16(buf[:n], r.ready.iq[:2*n], r.scale)
	r.ready = block{start + int64(n), r.ready.iq[2*n:]}
	return start, n, nil
}

// fetch reads once from the driver, and says whether that gave samples.
func (d *Device) fetch(want int) (bool, error) {
	r := &d.in
	if packet := d.profile.packetSamples; packet > 0 {
		want = packet - int(r.run%int64(packet)) // so that losses fall between reads
	}
	o := r.read(r.buffers[0][:2*want], callTimeout)
	switch {
	case o.thrown != nil:
		return false, fmt.Errorf("receiving: %w", o.thrown)
	case o.code > want:
		return false, fmt.Errorf("the driver returned %d samples when asked for %d", o.code, want)
	case o.code <= 0 || o.flags&flagHasTime == 0 && !r.continues:
		return false, d.cameEmpty(o.code)
	}
	start, err := d.place(o)
	if err != nil {
		return false, err
	}
	if start != d.received.Load() {
		d.countLoss()
		r.run, r.held = 0, block{}
	}
	d.received.Store(start + int64(o.code))
	r.run += int64(o.code)
	r.continues = o.flags&flagMoreFragments != 0
	r.cause = 0
	r.counted, r.restarted, r.lastEmpty, r.silence = false, false, time.Time{}, 0

	r.ready = block{start, r.buffers[0][:2*o.code]}
	r.rails.restore(r.ready.iq)
	if d.profile.hidesGaps && !d.info.LockStep { // a lock-step clock forbids reading ahead
		r.ready, r.held = r.held, r.ready
		r.buffers[0], r.buffers[1] = r.buffers[1], r.buffers[0]
	}
	return true, nil
}

func (d *Device) countLoss() {
	if !d.in.counted {
		d.in.counted = true
		d.overflows.Add(1)
	}
}

// place returns our time for the first sample of a read.
func (d *Device) place(o outcome) (int64, error) {
	e, expected := d.epoch.Load(), d.received.Load()
	if o.flags&flagHasTime == 0 {
		return expected, nil
	}
	if e == nil {
		d.epoch.Store(&epoch{startNs: o.timeNs})
		return 0, nil
	}
	switch ahead := d.samplesInto(e, o.timeNs) - float64(expected-e.start); {
	case ahead >= stampTolerance:
		return expected + int64(math.Round(ahead)), nil
	case ahead > -stampTolerance:
		return expected, nil
	}
	return d.newEpoch(o.timeNs)
}

// newEpoch follows a clock that has gone back. Samples still queued in the device
// would go out when the clock reaches their time again, with no sensing behind them.
func (d *Device) newEpoch(ns int64) (int64, error) {
	if !lockWithin(&d.out.mu, writerPatience) {
		return 0, errors.New("the device's clock went back while a write was stuck in the driver")
	}
	defer d.out.mu.Unlock()
	received := d.received.Load()
	if d.out.open || d.out.end > received {
		if !d.profile.flushes {
			return 0, d.fail(errors.New("the device's clock went back, and the samples queued in it cannot be cancelled"))
		}
		if err := cmp.Or(d.out.deactivate(), d.out.activate()); err != nil {
			return 0, d.fail(err)
		}
		d.out.open = false
	}
	e := &epoch{start: received + d.samples(maxLead), startNs: ns}
	d.epoch.Store(e)
	return e.start, nil
}

// cameEmpty deals with a read that gave no samples, or none with a time.
func (d *Device) cameEmpty(code int) error {
	r := &d.in
	if code != codeTimeout && code != 0 {
		r.continues, r.cause = false, cmp.Or(r.cause, code)
	}
	if code == codeOverflow || code == codeCorruption {
		d.countLoss()
	}
	if code == codeOverflow || !d.info.LockStep {
		if err := d.abandonBurst(); err != nil {
			return err
		}
	}
	now := time.Now()
	if !r.lastEmpty.IsZero() {
		waited := now.Sub(r.lastEmpty)
		if waited < callTimeout/2 && code <= 0 {
			time.Sleep(retryPause)
		}
		r.silence += min(waited, 5*callTimeout) // a pause of this process is not the device's fault
	}
	r.lastEmpty = now
	patience := silencePatience
	if d.info.LockStep {
		patience = lockStepPatience
	}
	switch {
	case code == codeTimeError && !r.restarted: // the driver has dropped the command to stream
	case r.silence < patience:
		return nil
	case r.restarted && code > 0:
		return errors.New("the radio's samples carry no time")
	case r.restarted:
		return fmt.Errorf("the radio delivers no samples, even after a restart of its stream (%s)", codeName(cmp.Or(min(r.cause, 0), codeTimeout)))
	}
	r.restarted, r.continues, r.silence, r.held = true, false, 0, block{}
	return cmp.Or(r.deactivate(), r.activate())
}
