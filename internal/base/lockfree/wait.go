package lockfree

import "time"

// forever is the time-out of a sleep that has none.
const forever time.Duration = -1

// WaitRoom sleeps until Reserve can succeed. It returns false once the queue is closed.
func (q *Queue[T]) WaitRoom() bool {
	for q.full() {
		q.producer.bed.sleepIf(q.full, forever)
	}
	return !q.Closed()
}

// Wait is Peek, but sleeps until there is a value. It returns nil once the queue is closed
// and drained.
func (q *Queue[T]) Wait() *T {
	for q.empty() {
		q.consumer.bed.sleepIf(q.empty, forever)
	}
	return q.Peek()
}

// WaitFor is Wait, but also returns nil after the time-out. It reads the host's clock only
// if it has to sleep.
func (q *Queue[T]) WaitFor(timeout time.Duration) *T {
	if q.empty() {
		start := time.Now()
		for left := timeout; left > 0 && q.empty(); left = timeout - time.Since(start) {
			q.consumer.bed.sleepIf(q.empty, left)
		}
	}
	return q.Peek()
}

// full and empty are false for a closed queue, in which there is nothing to wait for.
func (q *Queue[T]) full() bool  { return !q.Closed() && q.Reserve() == nil }
func (q *Queue[T]) empty() bool { return q.Peek() == nil && !q.Closed() }

func (s *sleeper) sleepIf(still func() bool, timeout time.Duration) {
	s.arm()
	if still() {
		s.sleep(timeout)
	}
	s.disarm()
}
