package loopback

import "github.com/fdmacd/fdmacd/internal/base/kernel"

// txQueue holds a station's written samples until their time comes. The sample
// for time t is at t modulo the buffer's length, and unwritten times are zeros.
// Steps start at multiples of the step size, so none wraps around.
type txQueue struct {
	buf     []complex64
	pending Span        // covers every queued sample
	taken   []complex64 // the latest step, to be zeroed before the next
	now     int64       // first time not taken
}

func newTxQueue(horizon int64, stepSamples int) txQueue {
	// One step more than the horizon, so that no write lands on the one taken.
	steps := (int(horizon)+stepSamples-1)/stepSamples + 1
	return txQueue{buf: make([]complex64, steps*stepSamples)}
}

// put queues samples that follow all earlier ones and end within the horizon.
// It drops those whose time has passed, and reports whether there were any.
func (q *txQueue) put(start int64, samples []complex64) (late bool) {
	end := start + int64(len(samples))
	if end <= q.now {
		return true
	}
	late = start < q.now
	if late {
		start, samples = q.now, samples[q.now-start:]
	}
	if q.pending.End <= q.now {
		q.pending.Start = start
	}
	q.pending.End = end
	n := kernel.Copy(q.buf[start%int64(len(q.buf)):], samples)
	copy(q.buf, samples[n:])
	return late
}

// take returns the samples for the next step, valid until the one after, or nil
// if nothing was written for it. The caller may change them.
func (q *txQueue) take(step Span) []complex64 {
	q.now = step.End
	clear(q.taken)
	q.taken = nil
	if q.pending.overlap(step) > 0 {
		q.taken = q.buf[step.Start%int64(len(q.buf)):][:step.End-step.Start]
	}
	return q.taken
}
