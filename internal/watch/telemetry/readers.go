package telemetry

import (
	"time"

	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

// nominalMegasamples is the sample rate, in MS/s, at which a rate's name is its Mb/s.
const nominalMegasamples = 20

func (v view) bytesPerSecond(r mac.Rate) float64 {
	return float64(r) * v.SampleRateHz / nominalMegasamples / 8
}

func estimatedDelays(v view) (count uint64, sum float64, buckets map[float64]uint64) {
	e := &v.node.Evacuations
	buckets = make(map[float64]uint64, len(e.Buckets))
	for i, share := range node.EvacuationShares {
		bound := time.Duration(share * v.Seconds(e.DeadlineSamples) * float64(time.Second)).Round(time.Microsecond)
		buckets[bound.Seconds()] = e.Buckets[i]
	}
	return e.Count, v.Seconds(e.SumSamples), buckets
}

func blockTimes(v view) (count uint64, sum float64, buckets map[float64]uint64) {
	h := v.node.BlockTimes
	if h == nil {
		return 0, 0, nil
	}
	buckets = map[float64]uint64{}
	for _, us := range []int{5, 10, 20, 50, 100, 200, 500, 1000, 5000} {
		bound := time.Duration(us) * time.Microsecond
		buckets[bound.Seconds()] = h.AtMost(bound)
	}
	return h.Count(), h.Sum().Seconds(), buckets // counted last, so that no bucket is over it
}

func packetLatency(v view) (count uint64, sum float64, buckets map[float64]uint64) {
	buckets = map[float64]uint64{}
	accounts := v.node.Ledger.Accounts
	for _, ms := range []float64{1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000} {
		var within uint64
		for i := range accounts {
			within += accounts[i].Latency.AtMost(int64(ms / 1e3 * v.SampleRateHz))
		}
		buckets[ms/1e3] = within
	}
	for i := range accounts { // counted last, so that no bucket is over it
		count += accounts[i].Latency.Count()
		sum += v.Seconds(accounts[i].Latency.Sum())
	}
	return count, sum, buckets
}

func evacuationDelays(v view) (count uint64, sum float64, buckets map[float64]uint64) {
	e := &v.Loopback.Evacuation
	buckets = make(map[float64]uint64, len(e.Buckets))
	for _, b := range e.Buckets {
		buckets[b.UpperSeconds] = b.Count
	}
	return e.Finished, v.Seconds(e.DelaySumSamples), buckets
}

func oneIf(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
