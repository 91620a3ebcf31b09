// Package latency keeps the distribution of delays, such as the wall time of the work on
// one block of samples, in fixed memory.
package latency

import (
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

// Each doubling has 2^stepBits buckets, which are 0.4% wide at most.
const (
	stepBits = 8
	buckets  = (64 - stepBits) << stepBits
)

// Of is a histogram of delays in any unit. It has one writer, which neither locks nor
// allocates. Any goroutine may read it.
type Of[T ~int64] struct {
	counts   [buckets]atomic.Uint64
	sum, max atomic.Int64
}

// Histogram holds wall-clock times.
type Histogram = Of[time.Duration]

func bucket(d int64) int {
	shift := max(bits.Len64(uint64(d))-stepBits-1, 0)
	return shift<<stepBits + int(d>>shift)
}

// upper returns the longest delay of a bucket.
func upper(i int) int64 {
	shift := max(i>>stepBits-1, 0)
	return int64(uint64(i-shift<<stepBits+1)<<shift - 1)
}

// Add counts one delay. A negative one counts as zero.
func (h *Of[T]) Add(delay T) {
	d := max(int64(delay), 0)
	if d > h.max.Load() {
		h.max.Store(d) // first, since readers look no further
	}
	h.counts[bucket(d)].Add(1)
	h.sum.Add(d)
}

// Merge adds all the delays of another histogram.
func (h *Of[T]) Merge(other *Of[T]) {
	longest := other.max.Load()
	h.max.Store(max(h.max.Load(), longest))
	for i := range bucket(longest) + 1 {
		h.counts[i].Add(other.counts[i].Load())
	}
	h.sum.Add(other.sum.Load())
}

// Remove takes out the delays of an earlier copy. The longest of the rest is then known only to within its bucket.
func (h *Of[T]) Remove(earlier *Of[T]) {
	longest := int64(0)
	for i := range bucket(h.max.Load()) + 1 {
		left := h.counts[i].Add(-earlier.counts[i].Load())
		if left > 0 {
			longest = min(upper(i), h.max.Load())
		}
	}
	h.max.Store(longest)
	h.sum.Add(-earlier.sum.Load())
}

// Sum returns the total of the delays.
func (h *Of[T]) Sum() T { return T(h.sum.Load()) }

// Max returns the longest delay.
func (h *Of[T]) Max() T { return T(h.max.Load()) }

// AtMost returns how many delays were no longer than d, to within a bucket.
func (h *Of[T]) AtMost(d T) (n uint64) {
	last := bucket(min(h.max.Load(), max(int64(d), 0)))
	if upper(last) > int64(d) {
		last--
	}
	for i := range last + 1 {
		n += h.counts[i].Load()
	}
	return n
}

// Count returns the number of delays.
func (h *Of[T]) Count() uint64 { return h.AtMost(math.MaxInt64) }

// Quantile returns a delay that the given share did not exceed, or 0 without any.
func (h *Of[T]) Quantile(share float64) T {
	return h.Ranked(max(uint64(math.Ceil(share*float64(h.Count()))), 1))
}

// Ranked returns the nth shortest delay, counted from 1 and rounded up to the end of its
// bucket, or the longest if there are fewer.
func (h *Of[T]) Ranked(n uint64) T {
	var seen uint64
	for i := range bucket(h.max.Load()) {
		seen += h.counts[i].Load()
		if seen >= n {
			return T(upper(i))
		}
	}
	return h.Max()
}
