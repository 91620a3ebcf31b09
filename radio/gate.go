package radio

import (
	"math"
	"sync/atomic"
)

// Gate is the only caller of a Device's Write. It passes no sample whose time is
// more than the write-ahead past the newest sensed one. Written samples cannot be
// recalled, so this is what makes a stall or a crash end a transmission by itself.
//
// One goroutine may call Sensed while another calls Write.
type Gate struct {
	device     Device
	writeAhead int64
	horizon    atomic.Int64
	refused    atomic.Uint64
	written    int64 // the end of the last write
	open       bool  // that write did not end its burst
}

// NewGate returns a Gate that is shut until the first call of Sensed.
func NewGate(device Device, writeAheadSamples int64) *Gate {
	g := &Gate{device: device, writeAhead: writeAheadSamples, written: math.MinInt64}
	g.horizon.Store(math.MinInt64)
	return g
}

// Sensed declares that sensing has processed the samples before time upTo.
func (g *Gate) Sensed(upTo int64) { g.horizon.Store(upTo + g.writeAhead) }

// Write passes on the part of a write that the write-ahead allows, and ends the
// burst if that is not all of it. It refuses a write that is out of order.
func (g *Gate) Write(start int64, samples []complex64, endBurst bool) error {
	var allowed int64
	if horizon := g.horizon.Load(); g.written <= start && start < horizon {
		allowed = min(horizon-start, int64(len(samples)))
	}
	if excess := int64(len(samples)) - allowed; excess > 0 {
		g.refused.Add(uint64(excess))
		endBurst = true
	}
	if allowed == 0 {
		if !g.open || !endBurst {
			return nil
		}
		start = g.written // an empty write ends the burst where it stands
	}
	g.written, g.open = start+allowed, !endBurst
	return g.device.Write(start, samples[:allowed], endBurst)
}

// Refused returns the number of samples that were held back. It stays 0 unless the
// caller is at fault. Any goroutine may call it.
func (g *Gate) Refused() uint64 { return g.refused.Load() }
