package loopback

import (
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

const (
	truthSeconds = 10
	// maxTruthSpans shortens the memory only for periods of some microseconds.
	maxTruthSpans = 1 << 20
)

// truth is a circular log of the primary user's recent and imminent arrivals.
// The mixing goroutine advances it, and any other may read it without a lock.
type truth struct {
	schedule primary.Schedule // a copy that runs ahead of the one on the air
	next     primary.Span     // the first arrival not logged
	horizon  int64

	slots []struct{ start, end atomic.Int64 }
	count atomic.Int64 // arrivals logged; the slot for number count may be torn
}

func newTruth(cfg *Config, schedule primary.Schedule) *truth {
	spans := len(cfg.Primary.Script)
	if p := cfg.Primary.Periods; cfg.Primary.Enabled && cfg.Primary.Script == nil {
		cycle := float64(p.IdleMin + p.IdleMean + p.ActiveMin + p.ActiveMean)
		expected := (truthSeconds*cfg.SampleRateHz + float64(cfg.horizon())) / cycle
		// The margin is for a run of short periods.
		spans = int(min(2*expected+256, maxTruthSpans))
	}
	t := &truth{schedule: schedule, horizon: cfg.horizon()}
	t.slots = make([]struct{ start, end atomic.Int64 }, spans+1)
	t.next = t.schedule.Next()
	t.advance(0)
	return t
}

// advance logs every arrival that starts within the horizon of now.
func (t *truth) advance(now int64) {
	for ; t.next.Start < now+t.horizon; t.next = t.schedule.Next() {
		slot := &t.slots[t.count.Load()%int64(len(t.slots))]
		slot.start.Store(t.next.Start)
		slot.end.Store(t.next.End)
		t.count.Add(1)
	}
}

// active returns the number of samples of window that the logged arrivals cover.
func (t *truth) active(window Span) (samples int64) {
	size := int64(len(t.slots))
	for i := t.count.Load() - 1; i >= 0; i-- {
		slot := &t.slots[i%size]
		arrival := Span{Start: slot.start.Load(), End: slot.end.Load()}
		if overwritten := t.count.Load() >= i+size; overwritten || arrival.End <= window.Start {
			break
		}
		samples += arrival.overlap(window)
	}
	return samples
}
