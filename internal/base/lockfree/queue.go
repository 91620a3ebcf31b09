// Package lockfree hands values from the sample path to other goroutines, without the
// sample path ever waiting: a Queue carries each value, and a Cell the latest.
package lockfree

import (
	"math/bits"
	"sync/atomic"

	"golang.org/x/sys/cpu"
)

// Queue has one producer and one consumer, and neither ever waits. Values are filled and
// read in place.
type Queue[T any] struct {
	slots []T
	_     cpu.CacheLinePad
	head  atomic.Uint64 // the consumer's
	_     cpu.CacheLinePad
	tail  atomic.Uint64 // the producer's
	_     cpu.CacheLinePad
}

// NewQueue returns a queue that holds at least size values.
func NewQueue[T any](size int) *Queue[T] {
	return &Queue[T]{slots: make([]T, 1<<bits.Len(uint(max(size, 1)-1)))}
}

func (q *Queue[T]) slot(i uint64) *T { return &q.slots[i&uint64(len(q.slots)-1)] }

// Reserve returns the next slot, with what it last held, or nil if the queue is full.
// Until Commit it returns the same one.
func (q *Queue[T]) Reserve() *T {
	if tail := q.tail.Load(); tail-q.head.Load() < uint64(len(q.slots)) {
		return q.slot(tail)
	}
	return nil
}

// Commit hands the reserved slot to the consumer.
func (q *Queue[T]) Commit() { q.tail.Add(1) }

// Push adds a value, and reports whether there was room.
func (q *Queue[T]) Push(v T) bool {
	slot := q.Reserve()
	if slot != nil {
		*slot = v
		q.Commit()
	}
	return slot != nil
}

// Peek returns the oldest value, or nil.
func (q *Queue[T]) Peek() *T {
	if head := q.head.Load(); head != q.tail.Load() {
		return q.slot(head)
	}
	return nil
}

// Release gives the slot that Peek returned back to the producer.
func (q *Queue[T]) Release() { q.head.Add(1) }
