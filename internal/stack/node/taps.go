package node

import (
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Taps observe a node. Each may be nil. They run on the sample path, and must keep
// nothing that they are given.
type Taps struct {
	// Received gets the samples as they came, Cleaned the same after the canceller, and
	// Sent those written, which lie up to the write-ahead in the future.
	Received, Cleaned, Sent func(start int64, samples []complex64)
	Event                   func(e mac.Event)
	// Frame gets each frame that was received with a good check sequence, and each that
	// was written to its end.
	Frame func(f Frame)
	// Block gets each block once the detector has weighed it.
	Block func(b sensing.Block, d station.DetectorView)
	// Note gets each mark and change. Its strings may be kept.
	Note func(at int64, n Note)
	// Tick gets each tick once its work is done.
	Tick func(t Tick)
}

// Tick is the node at the end of a tick.
type Tick struct {
	Start, End int64
	Silence    mac.Silence
	// Confirms says that an alarm has just proved to be an evacuation, which lasted from Onset to OffAir by the detector's estimate.
	Confirms      bool
	Onset, OffAir int64
}

// Frame is a whole frame on the air.
type Frame struct {
	phy.Header
	// PSDU includes the check sequence.
	PSDU []byte
	Sent bool
	// SNRdB is that of a received frame.
	SNRdB float32
}

// Join returns taps that call t's and then u's.
func (t Taps) Join(u Taps) Taps {
	return Taps{
		Received: both2(t.Received, u.Received), Cleaned: both2(t.Cleaned, u.Cleaned), Sent: both2(t.Sent, u.Sent),
		Event: both(t.Event, u.Event), Frame: both(t.Frame, u.Frame), Block: both2(t.Block, u.Block), Note: both2(t.Note, u.Note),
		Tick: both(t.Tick, u.Tick),
	}
}

func both[A any](f, g func(A)) func(A) {
	switch {
	case f == nil:
		return g
	case g == nil:
		return f
	}
	return func(a A) { f(a); g(a) }
}

func both2[A, B any](f, g func(A, B)) func(A, B) {
	switch {
	case f == nil:
		return g
	case g == nil:
		return f
	}
	return func(a A, b B) { f(a, b); g(a, b) }
}
