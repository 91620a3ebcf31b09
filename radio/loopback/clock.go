package loopback

import (
	"math"
	"sync/atomic"
	"time"
)

// wallClock is monotonic time from an arbitrary origin.
type wallClock interface {
	now() time.Duration
	// sleepUntil may return early.
	sleepUntil(deadline time.Duration)
}

// pacer ties sample time to a wall clock. Deadlines are reckoned from the first
// call, so that late wake-ups do not add up.
type pacer struct {
	clock        wallClock
	sampleRateHz float64
	started      bool
	origin       time.Duration
	lag          atomic.Int64 // nanoseconds
}

// waitFor returns once the given number of samples have had their time.
func (p *pacer) waitFor(samples int64) {
	now := p.clock.now()
	if !p.started {
		p.started, p.origin = true, now
	}
	due := p.origin + time.Duration(math.Ceil(float64(samples)*float64(time.Second)/p.sampleRateHz))
	for ; now < due; now = p.clock.now() {
		p.clock.sleepUntil(due)
	}
	p.lag.Store(int64(now - due))
}
