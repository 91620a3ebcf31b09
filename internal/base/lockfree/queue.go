// Package lockfree hands values from the sample path to other goroutines, without the
// sample path having to wait: a Queue carries each value, and a Cell the latest.
package lockfree

import "sync/atomic"

// CacheLineBytes covers the pair of 64-byte lines that x86 processors fetch together.
const CacheLineBytes = 128

// Queue is a bounded queue from one producer goroutine to one consumer goroutine. Values are
// filled and read in place. A full queue overwrites nothing: the producer chooses between
// waiting and dropping. Only the methods named Wait ever sleep.
type Queue[T any] struct {
	slots    []T
	closed   atomic.Bool
	_        [CacheLineBytes]byte
	producer end
	consumer end
}

// end keeps each party's writes off the lines that the other one polls.
type end struct {
	index int    // slot of the next value
	limit uint64 // count may rise to this without a look at the other end
	_     [CacheLineBytes]byte
	count atomic.Uint64 // values committed, or released
	_     [CacheLineBytes]byte
	bed   sleeper
	_     [CacheLineBytes]byte
}

// NewQueue returns an empty queue that holds size values.
func NewQueue[T any](size int) *Queue[T] { return NewQueueIn(make([]T, size)) }

// NewQueueIn returns an empty queue that keeps its values in the given slots.
func NewQueueIn[T any](slots []T) *Queue[T] {
	q := &Queue[T]{slots: slots}
	q.producer.bed.init()
	q.consumer.bed.init()
	return q
}

// Reserve returns the next slot, with what it last held, or nil if the queue is full.
// Until Commit it returns the same one.
func (q *Queue[T]) Reserve() *T {
	if !q.producer.behind(&q.consumer, len(q.slots)) {
		return nil
	}
	return &q.slots[q.producer.index]
}

// Commit hands the reserved slot to the consumer.
func (q *Queue[T]) Commit() {
	q.producer.advance(len(q.slots))
	q.consumer.bed.wake()
}

// Push adds a value, and reports whether there was room.
func (q *Queue[T]) Push(v T) bool {
	slot := q.Reserve()
	if slot != nil {
		*slot = v
		q.Commit()
	}
	return slot != nil
}

// Peek returns the oldest value, or nil. It is the consumer's until Release.
func (q *Queue[T]) Peek() *T {
	if !q.consumer.behind(&q.producer, 0) {
		return nil
	}
	return &q.slots[q.consumer.index]
}

// Release gives the slot that Peek returned back to the producer.
func (q *Queue[T]) Release() {
	q.consumer.advance(len(q.slots))
	q.producer.bed.wake()
}

// Close ends all waiting, now and later. Values already committed can still be read. Any
// goroutine may call it, more than once.
func (q *Queue[T]) Close() {
	q.closed.Store(true)
	q.producer.bed.wake()
	q.consumer.bed.wake()
}

// Closed reports whether Close has been called.
func (q *Queue[T]) Closed() bool { return q.closed.Load() }

// Len returns the number of values committed and not yet released.
func (q *Queue[T]) Len() int {
	// In this order the difference is never negative, but a third goroutine
	// may see both ends move between the loads.
	released := q.consumer.count.Load()
	return int(min(q.producer.count.Load()-released, uint64(len(q.slots))))
}

// Cap returns the number of values that the queue can hold.
func (q *Queue[T]) Cap() int { return len(q.slots) }

// behind reports whether e has counted fewer values than other plus lead.
func (e *end) behind(other *end, lead int) bool {
	count := e.count.Load()
	if count >= e.limit {
		e.limit = other.count.Load() + uint64(lead)
	}
	return count < e.limit
}

func (e *end) advance(slots int) {
	e.index++
	if e.index == slots {
		e.index = 0
	}
	e.count.Add(1)
}
