package primary

import "sync/atomic"

// maxLogSpans shortens a Log's memory only for periods of some microseconds.
const maxLogSpans = 1 << 20

// Log holds a schedule's recent and imminent arrivals, in a circle. One goroutine advances it,
// and any other may read it without a lock.
type Log struct {
	schedule Schedule // a copy that runs ahead of the one on the air
	next     Span     // the first arrival not logged
	horizon  int64

	slots []struct{ start, end atomic.Int64 }
	count atomic.Int64 // arrivals logged; the slot for number count may be torn
}

// NewLog returns a log that reaches so many samples into the past, and to a horizon ahead.
func NewLog(schedule Schedule, past, horizon int64) *Log {
	spans := len(schedule.script)
	if p := schedule.periods; p != (Periods{}) {
		expected := float64(past+horizon) / float64(p.IdleMin+p.IdleMean+p.ActiveMin+p.ActiveMean)
		// The margin is for a run of short periods.
		spans = int(min(2*expected+256, maxLogSpans))
	}
	l := &Log{schedule: schedule, horizon: horizon, slots: make([]struct{ start, end atomic.Int64 }, spans+1)}
	l.next = l.schedule.Next()
	l.Advance(0)
	return l
}

// Advance logs every arrival that starts within the horizon of now.
func (l *Log) Advance(now int64) {
	for ; l.next.Start < now+l.horizon; l.next = l.schedule.Next() {
		slot := &l.slots[l.count.Load()%int64(len(l.slots))]
		slot.start.Store(l.next.Start)
		slot.end.Store(l.next.End)
		l.count.Add(1)
	}
}

// Active returns the number of samples from start to end that the logged arrivals cover.
func (l *Log) Active(start, end int64) (samples int64) {
	size := int64(len(l.slots))
	for i := l.count.Load() - 1; i >= 0; i-- {
		slot := &l.slots[i%size]
		arrival := Span{Start: slot.start.Load(), End: slot.end.Load()}
		if overwritten := l.count.Load() >= i+size; overwritten || arrival.End <= start {
			break
		}
		samples += arrival.Overlap(Span{start, end})
	}
	return samples
}
