package primary

import (
	"math/bits"
	"slices"
	"sync/atomic"
)

const (
	exactDelays = 1 << 16
	// Each octave of delays has 1<<binBits bins, so a bin is at most 0.4% wide.
	binBits = 8
	numBins = (64 - binBits) << binBits
)

// delayLog keeps the first delays one by one, and all of them in a histogram.
// One goroutine adds while any other reads.
type delayLog struct {
	exact [exactDelays]atomic.Int64
	bins  [numBins]atomic.Uint64
}

// add records the delay of arrival number index, counted from 0.
func (l *delayLog) add(index uint64, delay int64) {
	if index < exactDelays {
		l.exact[index].Store(delay)
	}
	l.bins[binOf(delay)].Add(1)
}

// percentiles describes the count delays added so far together with extra.
func (l *delayLog) percentiles(count uint64, extra []int64) (p50, p99 int64) {
	if count > exactDelays {
		return l.binnedPercentiles(extra)
	}
	all := slices.Clone(extra)
	for i := range count {
		all = append(all, l.exact[i].Load())
	}
	if len(all) == 0 {
		return 0, 0
	}
	slices.Sort(all)
	n := uint64(len(all))
	return all[rank(50, n)-1], all[rank(99, n)-1]
}

func (l *delayLog) binnedPercentiles(extra []int64) (p50, p99 int64) {
	cumulative := make([]uint64, numBins)
	for _, delay := range extra {
		cumulative[binOf(delay)]++
	}
	var n uint64
	for i := range cumulative {
		n += cumulative[i] + l.bins[i].Load()
		cumulative[i] = n
	}
	bin50, _ := slices.BinarySearch(cumulative, rank(50, n))
	bin99, _ := slices.BinarySearch(cumulative, rank(99, n))
	return binTop(bin50), binTop(bin99)
}

// rank returns the nearest rank, from 1, of a percentile among n values.
func rank(percent, n uint64) uint64 { return (percent*n + 99) / 100 }

func binOf(delay int64) int {
	shift := max(0, bits.Len64(uint64(delay))-binBits-1)
	return shift<<binBits + int(delay>>shift)
}

// binTop returns the largest delay in a bin.
func binTop(bin int) int64 {
	shift := max(0, bin>>binBits-1)
	return int64(bin-shift<<binBits+1)<<shift - 1
}

// Delays returns the delays of the arrivals that have left, in samples and in their
// order, up to the first 65,536. Any goroutine may call it.
func (m *Meter) Delays() []int64 {
	delays := make([]int64, min(m.finished.Load(), exactDelays))
	for i := range delays {
		delays[i] = m.delays.exact[i].Load()
	}
	return delays
}
