package soapy

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/radio"
)

const (
	// maxTransfer is the most samples in one call to the driver.
	maxTransfer = 16384
	// callTimeout is short because a call into the driver cannot be interrupted.
	callTimeout = 20 * time.Millisecond
	// retryPause keeps a driver that returns at once from causing a busy loop.
	retryPause = time.Millisecond
	// maxLead is how far past the newest received sample a write may reach.
	maxLead = time.Second

	writerPatience = 500 * time.Millisecond
	closePatience  = 3 * time.Second
)

// Device is an open radio: a radio.Device, radio.Gain and radio.Clock.
//
// Its time starts at 0 with the first sample read. If the device's own clock
// restarts, time jumps forward, past everything that can have been scheduled.
type Device struct {
	info    radio.Info
	profile profile
	rateHz  float64 // with which the driver converts its times
	txGains Range
	stopLog func()

	in  receiver
	out transmitter

	control sync.Mutex
	driver  driver

	epoch                 atomic.Pointer[epoch] // nil until the first samples
	received              atomic.Int64          // the end of the newest samples from the driver
	overflows, lateWrites atomic.Uint64
	failure               atomic.Pointer[error] // once set, nothing more is read or written

	closeOnce sync.Once
	closeErr  error
}

// An epoch ties our time to one unbroken run of the device's clock.
type epoch struct {
	start   int64 // our time of its first sample
	startNs int64 // the device's
}

// The conversions work on the distance from the epoch's start, which a float64
// holds to a small part of a sample for years.
func (d *Device) samplesInto(e *epoch, ns int64) float64 {
	return float64(ns-e.startNs) * d.rateHz / 1e9
}

func (d *Device) deviceNs(e *epoch, t int64) int64 {
	return e.startNs + int64(math.Round(float64(t-e.start)*1e9/d.rateHz))
}

func (d *Device) samples(span time.Duration) int64 { return int64(span.Seconds() * d.rateHz) }

// Info describes the device.
func (d *Device) Info() radio.Info { return d.info }

// Faults returns the fault counters. A late write that only the device noticed
// is counted during a later Write.
func (d *Device) Faults() radio.Faults {
	return radio.Faults{Overflows: d.overflows.Load(), LateWrites: d.lateWrites.Load()}
}

// TxGainRange returns the device's lowest gain, and the highest that its Config allows.
func (d *Device) TxGainRange() (lowDB, highDB float64) { return d.txGains.Min, d.txGains.Max }

// SetTxGain refuses a gain outside TxGainRange, and takes the step below one that the device lacks.
// The lowest setting is accepted even if it reads back up to 3 dB high.
//
// Some devices emit a spike when the gain changes in a burst. So it first ends the burst and waits for
// that to leave the air, and a Write meanwhile is dropped as late.
func (d *Device) SetTxGain(db float64) error {
	const backOffDB = 0.25
	// A LimeSDR's lowest gain is a small whole number of amplifier steps, which differs by board.
	const lowestErrorDB = 3
	r := d.txGains
	if !(r.Min-gainToleranceDB <= db && db <= r.Max+gainToleranceDB) {
		return fmt.Errorf("a transmit gain of %g dB is outside %g to %g dB", db, r.Min, r.Max)
	}
	if err := d.failed(); err != nil {
		return err
	}
	if !lockWithin(&d.out.mu, writerPatience) {
		return errors.New("the transmit gain cannot change while a write is stuck in the driver")
	}
	defer d.out.mu.Unlock()
	d.control.Lock()
	defer d.control.Unlock()
	if err := d.failed(); err != nil {
		return err
	}
	if err := d.drain(); err != nil {
		return d.fail(err)
	}
	if r.Step > 0 {
		db = r.Min + r.Step*math.Floor((db-r.Min+gainToleranceDB)/r.Step)
	}
	// Not every driver tells its step, and some round up.
	for ; ; db -= backOffDB {
		got, err := apply(d.driver, tx, gain, max(db, r.Min), nil)
		if err != nil {
			return d.fail(err)
		}
		if got <= r.Max+gainToleranceDB || db <= r.Min && got <= r.Min+lowestErrorDB {
			return nil
		}
		if db <= r.Min {
			return d.fail(fmt.Errorf("the transmit gain stays at %g dB, above the %g dB allowed", got, r.Max))
		}
	}
}

// Now asks the device for its time. It returns 0 until Read has had samples.
func (d *Device) Now() (int64, error) {
	if err := d.failed(); err != nil {
		return 0, err
	}
	d.control.Lock()
	defer d.control.Unlock()
	e := d.epoch.Load()
	if err := d.failed(); err != nil || e == nil {
		return 0, err
	}
	received := d.received.Load()
	ns, err := d.driver.timeNs()
	if err != nil {
		return 0, err
	}
	// The clock may have restarted without Read having seen it yet.
	return max(e.start+int64(math.Round(d.samplesInto(e, ns))), received), nil
}

func (d *Device) failed() error {
	if err := d.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// fail ends streaming, and returns the first reason for that.
func (d *Device) fail(err error) error {
	d.failure.CompareAndSwap(nil, &err)
	return d.failed()
}

// Close ends the burst, lowers the gain and releases the device. If a call is stuck
// in the driver, Close gives up after three seconds, and the device is released when
// that call returns.
func (d *Device) Close() error {
	d.closeOnce.Do(func() {
		defer d.stopLog()
		d.failure.Store(&radio.ErrClosed)
		done := make(chan error, 1)
		go func() { done <- d.shutDown() }()
		select {
		case d.closeErr = <-done:
		case <-time.After(closePatience):
			d.closeErr = errors.New("the radio's driver does not respond, so the device is still open and may leak its carrier: power it off")
		}
	})
	return d.closeErr
}

func (d *Device) shutDown() error {
	var burstErr error
	if lockWithin(&d.out.mu, writerPatience) {
		// Stopping the stream may cancel the closing zeros, and leave the last sample on the air.
		burstErr = d.drain()
		d.out.mu.Unlock()
	}
	// This does not wait for stuck calls: drivers take settings while they stream.
	gainErr := d.driver.set(tx, gain, d.txGains.Min, nil)
	for _, mu := range []*sync.Mutex{&d.in.mu, &d.out.mu, &d.control} {
		mu.Lock()
		defer mu.Unlock()
	}
	return errors.Join(burstErr, gainErr, d.release())
}

// drain ends the burst, and waits for what is queued to leave the air. The caller holds the transmitter's lock.
func (d *Device) drain() error {
	err := d.endBurst()
	if queued := d.out.end - d.received.Load(); queued > 0 {
		time.Sleep(min(time.Duration(float64(queued)/d.rateHz*1e9), maxLead) + retryPause)
	}
	return err
}

// release undoes as much of start as was done. Only unmaking stops a LimeSDR's carrier.
func (d *Device) release() error {
	var errs []error
	for _, s := range []stream{d.out.stream, d.in.stream} {
		if s != nil {
			errs = append(errs, s.deactivate(), s.close())
		}
	}
	return errors.Join(append(errs, d.driver.unmake())...)
}

func lockWithin(mu *sync.Mutex, patience time.Duration) bool {
	for deadline := time.Now().Add(patience); !mu.TryLock(); time.Sleep(retryPause) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
