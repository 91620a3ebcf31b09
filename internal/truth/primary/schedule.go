// Package primary is the licensed user of the channel: when it transmits, what
// it transmits, and how long the nodes take to leave when it does. All times are
// sample counts.
package primary

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Never is a time that no run reaches.
const Never = math.MaxInt64

// maxPeriod, over a year at 6.25 MS/s, keeps sums of periods far from overflow.
const maxPeriod = 1 << 48

// Span is the samples from Start up to, but not including, End.
type Span struct {
	Start, End int64
}

// Overlap returns the number of samples that are in both spans.
func (s Span) Overlap(o Span) int64 {
	start, end := max(s.Start, o.Start), min(s.End, o.End)
	if end <= start {
		return 0
	}
	return end - start
}

// Periods describes a user that alternates between idle and active, in samples.
// A period lasts its minimum plus an exponential time of the given mean, and at
// least one sample. A zero mean gives periods of a fixed length.
type Periods struct {
	IdleMin, IdleMean     int64
	ActiveMin, ActiveMean int64
}

func (p Periods) validate() error {
	for _, samples := range []int64{p.IdleMin, p.IdleMean, p.ActiveMin, p.ActiveMean} {
		if samples < 0 || samples > maxPeriod {
			return fmt.Errorf("the primary user's periods must be 0 to %d samples, got %+v", int64(maxPeriod), p)
		}
	}
	if p.IdleMin+p.IdleMean == 0 {
		return errors.New("the primary user's idle period needs a minimum or a mean above zero")
	}
	if p.ActiveMin+p.ActiveMean == 0 {
		return errors.New("the primary user's active period needs a minimum or a mean above zero")
	}
	return nil
}

// Schedule yields the spans in which the primary user is active, in time order.
// The zero Schedule has none. A copy continues independently of its original.
type Schedule struct {
	script []Span

	periods Periods // zero for a scripted schedule
	source  rand.PCG
	next    int64 // start of the next random span
}

// NewSchedule returns an endless random schedule. Time 0 begins an idle period,
// or an active one if startActive is set.
func NewSchedule(p Periods, seed uint64, startActive bool) (*Schedule, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	s := &Schedule{periods: p}
	s.source.Seed(seed, 0x7363686564756c65)
	if !startActive {
		s.next = s.draw(p.IdleMin, p.IdleMean)
	}
	return s, nil
}

// NewScript returns a schedule of exactly the given spans.
func NewScript(spans []Span) (*Schedule, error) {
	var free int64
	for i, s := range spans {
		if s.Start < free || s.End <= s.Start {
			return nil, fmt.Errorf("the primary user's span %d is [%d, %d): it must start at %d or later and not be empty",
				i, s.Start, s.End, free)
		}
		free = s.End
	}
	return &Schedule{script: slices.Clone(spans)}, nil
}

// Next returns the next active span. After the last, it starts and ends at Never.
func (s *Schedule) Next() Span {
	if len(s.script) > 0 {
		span := s.script[0]
		s.script = s.script[1:]
		return span
	}
	if s.periods == (Periods{}) {
		return Span{Never, Never}
	}
	span := Span{s.next, s.next + s.draw(s.periods.ActiveMin, s.periods.ActiveMean)}
	s.next = span.End + s.draw(s.periods.IdleMin, s.periods.IdleMean)
	return span
}

func (s *Schedule) draw(least, mean int64) int64 {
	uniform := float64(s.source.Uint64()>>11+1) / (1 << 53) // in (0, 1]
	return max(1, least+int64(math.Round(-math.Log(uniform)*float64(mean))))
}
