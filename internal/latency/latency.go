// Package latency keeps the distribution of short wall-clock times, such as the work on
// one block of samples.
package latency

import (
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

// Each doubling of the nanoseconds has 2^stepBits buckets, which are 6% wide at most.
const (
	stepBits = 4
	buckets  = (64 - stepBits) << stepBits
)

// Histogram has one writer, which neither locks nor allocates. Any goroutine may read it.
type Histogram struct {
	counts   [buckets]atomic.Uint64
	sum, max atomic.Int64
}

func bucket(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-stepBits-1, 0)
	return shift<<stepBits + int(d>>shift)
}

// upper returns the longest time of a bucket.
func upper(i int) time.Duration {
	shift := max(i>>stepBits-1, 0)
	return time.Duration(uint64(i-shift<<stepBits+1)<<shift - 1)
}

// Add counts one time. A negative one counts as zero.
func (h *Histogram) Add(d time.Duration) {
	d = max(d, 0)
	h.counts[bucket(d)].Add(1)
	h.sum.Add(int64(d))
	if int64(d) > h.max.Load() {
		h.max.Store(int64(d))
	}
}

// Sum returns the total of the times.
func (h *Histogram) Sum() time.Duration { return time.Duration(h.sum.Load()) }

// Max returns the longest time.
func (h *Histogram) Max() time.Duration { return time.Duration(h.max.Load()) }

// AtMost returns how many times were no longer than d, to within a bucket.
func (h *Histogram) AtMost(d time.Duration) (n uint64) {
	for i := 0; i < buckets && upper(i) <= d; i++ {
		n += h.counts[i].Load()
	}
	return n
}

// Count returns the number of times.
func (h *Histogram) Count() uint64 { return h.AtMost(math.MaxInt64) }

// Quantile returns a time that the given share did not exceed, or 0 without any.
func (h *Histogram) Quantile(share float64) time.Duration {
	rank := uint64(math.Ceil(share * float64(h.Count())))
	var seen uint64
	for i := range buckets {
		if seen += h.counts[i].Load(); seen >= max(rank, 1) {
			return min(upper(i), h.Max())
		}
	}
	return 0
}
