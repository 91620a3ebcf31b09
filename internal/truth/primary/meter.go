package primary

import (
	"math"
	"runtime"
	"sync/atomic"
)

// bucketSeconds holds the upper bounds of Evacuation.Buckets.
var bucketSeconds = [...]float64{0, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.06, 0.1, 0.25, 1}

// Evacuation is the type that underlies loopback.Evacuation, where its fields are documented.
// Having no name of its own, it can be assigned to and from that.
type Evacuation = struct {
	Arrivals, DeadlineMisses           uint64
	P50Samples, P99Samples, MaxSamples int64
	OverdueSamples                     int64
	ActiveSamples, InterferedSamples   int64
	InterferedShare                    float64
	Finished                           uint64
	DelaySumSamples                    int64
	Buckets                            []Bucket
}

// Bucket is the same type as loopback.Bucket.
type Bucket = struct {
	UpperSeconds float64
	Count        uint64
}

// Meter measures evacuation from what was on the air.
//
// One goroutine feeds it through Active, Radiated and Advance, which neither
// allocate nor lock. Their calls come in time order: no span starts, and no
// Advance goes to a time, before an earlier call's. Any goroutine may call
// Snapshot and Arrivals.
type Meter struct {
	deadline     int64
	bucketBounds [len(bucketSeconds)]int64

	// The feeder's own.
	present    bool  // arrival has begun and not left
	arrival    Span  // may reach into the future, as may the next three
	delay      int64 // of arrival
	interfered int64 // samples of arrival
	reach      int64 // end of the latest radiation

	// version is odd while the feeder changes what follows. A reader tries again
	// until it sees the same even version before and after its loads.
	version          atomic.Uint64
	finished, misses atomic.Uint64
	buckets          [len(bucketSeconds)]atomic.Uint64
	past, current    exposure
	currentDelay     atomic.Int64
	delays           delayLog
}

// exposure is a time spent active and the part of it that was interfered with.
type exposure struct {
	active, interfered atomic.Int64
}

// NewMeter returns a Meter for which a delay over deadlineSamples is a miss.
func NewMeter(sampleRateHz float64, deadlineSamples int64) *Meter {
	m := &Meter{deadline: deadlineSamples}
	for i, seconds := range bucketSeconds {
		// The margin keeps a whole number of samples whole after rounding.
		m.bucketBounds[i] = int64(math.Floor(seconds*sampleRateHz + 1e-6))
	}
	return m
}

// Active records one arrival, whole, at the time that it starts.
func (m *Meter) Active(s Span) {
	if m.present {
		m.finish()
	}
	m.present, m.arrival = true, s
	m.interfered = s.Overlap(Span{s.Start, m.reach})
	m.delay = m.interfered
}

// leave ends the arrival in progress, which nothing that was fed may outlast.
func (m *Meter) leave(at int64) {
	m.arrival.End = at
	m.finish()
}

// Radiated records that a node radiated throughout s. Spans may overlap.
func (m *Meter) Radiated(s Span) {
	fresh := Span{max(s.Start, m.reach), s.End}
	if fresh.End <= fresh.Start {
		return
	}
	m.reach = s.End
	if n := fresh.Overlap(m.arrival); m.present && n > 0 {
		m.interfered += n
		m.delay = min(s.End, m.arrival.End) - m.arrival.Start
	}
}

// Advance declares that every span that starts before now has been fed, and
// brings Snapshot up to that time.
func (m *Meter) Advance(now int64) {
	if !m.present {
		return
	}
	if now >= m.arrival.End {
		m.finish()
		return
	}
	elapsed := max(0, now-m.arrival.Start)
	// Radiation that was fed and is still to come is one unbroken span from now.
	toCome := max(0, m.delay-elapsed)
	m.version.Add(1)
	m.current.active.Store(elapsed)
	m.current.interfered.Store(m.interfered - toCome)
	m.currentDelay.Store(m.delay - toCome)
	m.version.Add(1)
}

func (m *Meter) finish() {
	m.present = false
	m.version.Add(1)
	m.delays.add(m.finished.Load(), m.delay)
	m.finished.Add(1)
	if m.delay > m.deadline {
		m.misses.Add(1)
	}
	for i, bound := range m.bucketBounds {
		if m.delay <= bound {
			m.buckets[i].Add(1)
		}
	}
	m.past.active.Add(m.arrival.End - m.arrival.Start)
	m.past.interfered.Add(m.interfered)
	m.current.active.Store(0)
	m.current.interfered.Store(0)
	m.currentDelay.Store(0)
	m.version.Add(1)
}

// Arrivals returns the number of arrivals that have left. It is one atomic load.
func (m *Meter) Arrivals() uint64 { return m.finished.Load() }

// Snapshot returns the figures as of the latest Advance. It allocates, and may wait for
// another Snapshot.
func (m *Meter) Snapshot() Evacuation {
	m.delays.readers.Lock()
	defer m.delays.readers.Unlock()
	e := Evacuation{Buckets: make([]Bucket, len(bucketSeconds))}
	var currentDelay int64
	for {
		version := m.version.Load()
		e.Finished, e.DeadlineMisses = m.finished.Load(), m.misses.Load()
		e.DelaySumSamples, e.MaxSamples = m.delays.all.Sum(), m.delays.all.Max()
		e.ActiveSamples = m.past.active.Load() + m.current.active.Load()
		e.InterferedSamples = m.past.interfered.Load() + m.current.interfered.Load()
		currentDelay = m.currentDelay.Load()
		for i, seconds := range bucketSeconds {
			e.Buckets[i] = Bucket{seconds, m.buckets[i].Load()}
		}
		if version%2 == 0 && version == m.version.Load() {
			break
		}
		runtime.Gosched()
	}

	e.Arrivals = e.Finished
	var overdue int64
	if currentDelay > m.deadline {
		e.Arrivals++
		e.DeadlineMisses++
		e.OverdueSamples = currentDelay - m.deadline
		e.MaxSamples = max(e.MaxSamples, currentDelay)
		overdue = currentDelay
	}
	p50, p99 := m.delays.percentiles(e.Finished, overdue)
	e.P50Samples, e.P99Samples = min(p50, e.MaxSamples), min(p99, e.MaxSamples)
	if e.ActiveSamples > 0 {
		e.InterferedShare = float64(e.InterferedSamples) / float64(e.ActiveSamples)
	}
	return e
}
