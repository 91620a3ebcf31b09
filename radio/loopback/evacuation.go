package loopback

// Evacuation says how well the radios have protected the primary user so far.
//
// The delay of an arrival runs from its first sample to the end of the last
// sample that any radio radiates before it leaves, and is 0 if there is none.
type Evacuation struct {
	// Arrivals counts the arrivals that have left, and the one in progress if it
	// has already missed its deadline.
	Arrivals uint64
	// DeadlineMisses counts those of Arrivals whose delay is over the deadline.
	DeadlineMisses uint64
	// P50Samples, P99Samples and MaxSamples describe the delays of Arrivals. The
	// percentiles are by nearest rank: exact up to 65,536 arrivals, and at most
	// 0.4% high beyond.
	P50Samples, P99Samples, MaxSamples int64
	// OverdueSamples is how far past its deadline the arrival in progress has
	// been interfered with, or 0.
	OverdueSamples int64

	// ActiveSamples is how long the primary user has been active in all, and
	// InterferedSamples for how much of that a radio radiated.
	ActiveSamples, InterferedSamples int64
	// InterferedShare is their ratio, or 0 before the first arrival.
	InterferedShare float64

	// Finished, DelaySumSamples and Buckets are the count, sum and cumulative
	// buckets of a histogram of the delays. They cover only arrivals that have left,
	// so that they never decrease.
	Finished        uint64
	DelaySumSamples int64
	Buckets         []Bucket
}

// Bucket counts the delays of at most UpperSeconds.
type Bucket = struct {
	UpperSeconds float64
	Count        uint64
}
