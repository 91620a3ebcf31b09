package pump

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/radio"
)

const (
	// maxClockDrift is how much slower than the host's a radio's clock may run.
	maxClockDrift = 200e-6
	// clockPoll is how often a device is asked for its time.
	clockPoll = 200 * time.Millisecond
	// unknown stands for an offset that has not been measured.
	unknown = math.MaxInt64
)

// ager tells how long ago received samples were on the air. A driver can deliver samples
// that are continuous and yet half a second old, and they say nothing of the present.
//
// The offset of a sample is the host's time at its arrival less its own, in nanoseconds.
// The least offset seen, the anchor, is that of a sample that did not wait.
type ager struct {
	clock   func() time.Duration // the host's, monotonic
	nsPer   float64              // sample
	limitNs int64

	anchor, anchoredAt int64 // the reader's own
	// told is the offset of the device's present time, if it can tell it.
	told   atomic.Int64
	lastNs atomic.Int64 // the age of the latest block
}

func (a *ager) init(sampleRateHz float64, limitSamples int64) {
	began := time.Now()
	a.clock = func() time.Duration { return time.Since(began) }
	a.nsPer, a.anchor = 1e9/sampleRateHz, unknown
	a.limitNs = a.ns(limitSamples)
	a.told.Store(unknown)
}

func (a *ager) ns(samples int64) int64 { return int64(float64(samples) * a.nsPer) }

// fresh reports whether the samples that end at the given time, just read, are recent
// enough to act on.
func (a *ager) fresh(end int64) bool {
	now := int64(a.clock())
	offset := now - a.ns(end)
	if a.anchor != unknown {
		a.anchor += int64(maxClockDrift * float64(now-a.anchoredAt))
	}
	if told := a.told.Swap(unknown); told != unknown && (told < a.anchor || told-a.anchor > a.limitNs) {
		a.anchor = told // also upward: a device's clock may have been restarted
	}
	a.anchor, a.anchoredAt = min(a.anchor, offset), now
	a.lastNs.Store(offset - a.anchor)
	return offset-a.anchor <= a.limitNs
}

// follow asks the device for its time until the context ends. Without that, samples that
// were old from the first would look fresh.
func (a *ager) follow(ctx context.Context, device radio.Device) {
	clock, ok := device.(radio.Clock)
	if !ok {
		return
	}
	// Training, and so transmission, starts some tens of milliseconds after the first read.
	for wait := time.Millisecond; ; wait = min(2*wait, clockPoll) {
		a.ask(clock)
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

func (a *ager) ask(clock radio.Clock) {
	asked := a.clock()
	now, err := clock.Now()
	// A slow answer would make old samples look fresher than they are.
	if answered := a.clock(); err == nil && now > 0 && int64(answered-asked) < a.limitNs/2 {
		a.told.Store(int64(answered) - a.ns(now))
	}
}
