// Package radio is the boundary between a node and its antenna: the Device that
// moves timestamped samples, and the Gate that limits what may be written to it.
//
// Time is the device's sample count. Samples are complex64, with full scale at 1
// on each of I and Q.
package radio

import "errors"

// TxLevelDBFS is the mean power of the samples that a node writes. It leaves
// room for the peaks of an OFDM signal below the converter's full scale.
const TxLevelDBFS = -12.0

// ErrClosed is returned by a Device that has been closed, or whose run has ended.
var ErrClosed = errors.New("radio closed")

// Device is a full-duplex radio. One goroutine may read while another writes.
// Neither call allocates.
type Device interface {
	// Info describes the device. It does not change while the device is open.
	Info() Info

	// Read waits for received samples, stores up to len(buf) consecutive ones in
	// buf, and returns the time of the first and their number. Samples that were
	// lost show as a jump in time from one call to the next. A Read that times
	// out returns no samples and no error.
	Read(buf []complex64) (start int64, n int, err error)

	// Write queues samples for transmission from time start on. They cannot be
	// recalled. Writes come in time order and do not overlap; endBurst says that
	// silence follows, and may come with no samples. Samples whose time has passed
	// are dropped and counted, never sent late. Only a Gate calls Write.
	Write(start int64, samples []complex64, endBurst bool) error

	// Faults returns the fault counters. Any goroutine may call it.
	Faults() Faults

	// Close releases the device.
	Close() error
}

// Gain is a Device whose transmit gain can be changed. Do so only between bursts.
type Gain interface {
	// TxGainRange returns the lowest and the highest gain that SetTxGain accepts.
	TxGainRange() (lowDB, highDB float64)
	// SetTxGain sets the gain, or the nearest that the device has within the range.
	SetTxGain(db float64) error
}

// Clock is a Device that can tell its present time, and so how old its received samples
// are. The call may be slow. Any one goroutine may make it while others read and write.
type Clock interface {
	// Now returns the time of the sample now at the antenna, or 0 if it is not yet known.
	Now() (int64, error)
}

// Info holds the fixed properties of a Device.
type Info struct {
	// Driver names the kind of device, such as "loopback".
	Driver string
	// ID tells this device from others, and stays the same from one run to the next.
	// It is printable text, and empty on a loopback within this process.
	ID string
	// ReadSamples, unless 0, is the size of read that suits the device.
	ReadSamples int
	// SampleRateHz is the rate of the sample clock, in both directions.
	SampleRateHz float64
	// LockStep says that the clock waits for the reader: a Read that has to wait
	// declares that all writes caused by earlier samples have been made. Such a
	// device must not be read ahead of the processing.
	LockStep bool
}

// Faults counts what a Device has lost since it was opened.
type Faults struct {
	// Overflows is the number of times that received samples were lost.
	Overflows uint64
	// LateWrites is the number of writes that lost samples by coming too late.
	LateWrites uint64
}
