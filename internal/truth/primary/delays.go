package primary

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/latency"
)

const exactDelays = 1 << 16

// delayLog keeps the first delays one by one, and all of them in a histogram.
// One goroutine adds, without a lock, while any other reads.
type delayLog struct {
	exact [exactDelays]atomic.Int64
	all   latency.Of[int64]

	// sorted is the start of exact, kept by the readers so that they sort only after an arrival.
	readers sync.Mutex
	sorted  []int64
}

// add records the delay of arrival number index, counted from 0.
func (l *delayLog) add(index uint64, delay int64) {
	if index < exactDelays {
		l.exact[index].Store(delay)
	}
	l.all.Add(delay)
}

// percentiles describes the count delays added so far, and one more unless overdue is 0.
// The caller holds readers, so count never falls.
func (l *delayLog) percentiles(count uint64, overdue int64) (p50, p99 int64) {
	ranked := l.all.Ranked
	if count <= exactDelays {
		if len(l.sorted) < int(count) {
			for i := len(l.sorted); i < int(count); i++ {
				l.sorted = append(l.sorted, l.exact[i].Load())
			}
			slices.Sort(l.sorted)
		}
		ranked = func(n uint64) int64 { return l.sorted[n-1] }
	}
	percentile := func(percent uint64) int64 {
		if overdue == 0 {
			if count == 0 {
				return 0
			}
			return ranked(nearestRank(percent, count))
		}
		// One more delay can only take this rank, between those of its two neighbours.
		n, delay := nearestRank(percent, count+1), overdue
		if n > 1 {
			delay = max(delay, ranked(n-1))
		}
		if n <= count {
			delay = min(delay, ranked(n))
		}
		return delay
	}
	return percentile(50), percentile(99)
}

// nearestRank returns the rank, from 1, of a percentile among n values.
func nearestRank(percent, n uint64) uint64 { return (percent*n + 99) / 100 }

// Delays returns the delays of the arrivals that have left, in samples and in their
// order, up to the first 65,536. Any goroutine may call it.
func (m *Meter) Delays() []int64 {
	delays := make([]int64, min(m.finished.Load(), exactDelays))
	for i := range delays {
		delays[i] = m.delays.exact[i].Load()
	}
	return delays
}
