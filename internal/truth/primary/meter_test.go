package primary

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDelayOfOneArrival(t *testing.T) {
	for name, c := range map[string]struct {
		before, after     []Span
		delay, interfered int64
		misses            uint64
	}{
		"silence":               {},
		"ends as it arrives":    {before: []Span{{0, 100}}},
		"starts as it leaves":   {after: []Span{{200, 300}}},
		"first sample":          {before: []Span{{0, 101}}, delay: 1, interfered: 1},
		"on the deadline":       {before: []Span{{0, 140}}, delay: 40, interfered: 40},
		"one past the deadline": {before: []Span{{0, 141}}, delay: 41, interfered: 41, misses: 1},
		"wrong resumption":      {before: []Span{{0, 105}}, after: []Span{{170, 171}}, delay: 71, interfered: 6, misses: 1},
		"collision":             {before: []Span{{0, 120}, {5, 90}}, after: []Span{{110, 130}, {112, 114}}, delay: 30, interfered: 30},
		"throughout":            {before: []Span{{0, 900}}, delay: 100, interfered: 100, misses: 1},
	} {
		m := NewMeter(1000, 40)
		for _, s := range c.before {
			m.Radiated(s)
		}
		m.Active(Span{100, 200})
		for _, s := range c.after {
			m.Radiated(s)
		}
		m.Advance(200)
		e := m.Snapshot()
		if e.Arrivals != 1 || e.DeadlineMisses != c.misses || e.P50Samples != c.delay || e.MaxSamples != c.delay ||
			e.ActiveSamples != 100 || e.InterferedShare != float64(c.interfered)/100 {
			t.Errorf("%s: got %+v, want %+v", name, e, c)
		}
	}
}

func TestArrivalInProgressCountsOnceOverdue(t *testing.T) {
	m := NewMeter(1000, 40)
	m.Radiated(Span{0, 160})
	m.Active(Span{100, 200})
	m.Advance(140)
	if e := m.Snapshot(); e.Arrivals != 0 || e.OverdueSamples != 0 || e.ActiveSamples != 40 || e.InterferedSamples != 40 {
		t.Errorf("on the deadline: %+v", e)
	}
	m.Advance(180)
	e := m.Snapshot()
	if e.Arrivals != 1 || e.DeadlineMisses != 1 || e.OverdueSamples != 20 || e.P99Samples != 60 ||
		e.InterferedShare != 0.75 || e.Finished != 0 || m.Arrivals() != 0 {
		t.Errorf("past the deadline: %+v", e)
	}
	m.Advance(200)
	if e := m.Snapshot(); e.Arrivals != 1 || e.DeadlineMisses != 1 || e.OverdueSamples != 0 || e.Finished != 1 {
		t.Errorf("after it left: %+v", e)
	}
}

// feed gives the meter arrival number i with the given delay, of under 2^20.
func feed(m *Meter, i int, delay int64) {
	start := int64(i) << 21
	m.Active(Span{start, start + 1<<20})
	m.Radiated(Span{start, start + delay})
	m.Advance(start + 1)
	m.Advance(start + 1<<20)
}

func TestPercentilesAndBuckets(t *testing.T) {
	const rate = 6.25e6
	m := NewMeter(rate, 250000)
	random := rand.New(rand.NewPCG(1, 2))
	var delays []int64
	for _, stage := range []struct {
		arrivals  int
		tolerance float64
	}{{7, 0}, {300, 0}, {65536, 0}, {100000, 0.004}} {
		for len(delays) < stage.arrivals {
			delay := max(0, random.Int64N(400000)-100000)
			feed(m, len(delays), delay)
			delays = append(delays, delay)
		}
		slices.Sort(delays)
		e := m.Snapshot()
		for share, got := range map[float64]int64{0.5: e.P50Samples, 0.99: e.P99Samples} {
			want := delays[int(math.Ceil(share*float64(len(delays))))-1]
			if got < want || float64(got) > float64(want)*(1+stage.tolerance) {
				t.Errorf("%d arrivals: quantile %g is %d, want %d", len(delays), share, got, want)
			}
		}
		if want := slices.Max(delays); e.MaxSamples != want {
			t.Errorf("%d arrivals: max %d, want %d", len(delays), e.MaxSamples, want)
		}
		for _, b := range e.Buckets {
			if want, _ := slices.BinarySearch(delays, int64(math.Round(b.UpperSeconds*rate))+1); b.Count != uint64(want) {
				t.Errorf("%d arrivals: %+v, want %d", len(delays), b, want)
			}
		}
	}
}

func TestOverdueArrivalTakesItsRank(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	m := NewMeter(1000, 0)
	var delays []int64
	for i := range 300 {
		start, delay := int64(i)<<21, 1+random.Int64N(1000)
		m.Active(Span{start, start + 1<<20})
		m.Radiated(Span{start, start + delay})
		m.Advance(start + delay)
		delays = append(delays, delay)
		slices.Sort(delays)
		e := m.Snapshot()
		if p50, p99 := delays[i/2], delays[(99*(i+1)+99)/100-1]; e.Finished != uint64(i) || e.P50Samples != p50 || e.P99Samples != p99 {
			t.Fatalf("%+v, want percentiles of %d and %d", e, p50, p99)
		}
	}
}

func TestSnapshotsDoNotGrowWithTheRun(t *testing.T) {
	m := NewMeter(1000, 40)
	for i := range 20000 {
		feed(m, i, int64(i%977))
	}
	if n := testing.AllocsPerRun(5, func() { m.Snapshot() }); n > 1 {
		t.Errorf("%g allocations; only the buckets need one", n)
	}
}

func TestSnapshotsAreConsistentWhileFeeding(t *testing.T) {
	const arrivals = 20000
	m := NewMeter(1000, 40)
	go func() {
		for i := range arrivals {
			feed(m, i, 50)
		}
	}()
	for e := m.Snapshot(); e.Finished < arrivals; e = m.Snapshot() {
		if e.DeadlineMisses != e.Arrivals || e.DelaySumSamples != 50*int64(e.Finished) ||
			e.Buckets[len(e.Buckets)-1].Count != e.Finished || e.ActiveSamples>>20 != int64(e.Finished) {
			t.Fatalf("torn snapshot: %+v", e)
		}
	}
}

func TestFeedingDoesNotAllocate(t *testing.T) {
	m, i := NewMeter(1000, 40), 0
	if n := testing.AllocsPerRun(100, func() { feed(m, i, 50); i++ }); n != 0 {
		t.Errorf("%g allocations per arrival", n)
	}
}
