package port

import (
	"math"

	"github.com/fdmacd/fdmacd/mac"
)

// Source describes one flow of test packets.
type Source struct {
	Peer mac.Address
	// IntervalSamples is the mean time between packets, or 0 to keep the queue full.
	IntervalSamples float64
	// Poisson draws each interval from the exponential distribution.
	Poisson bool
	// Flow names this run of packets, and seeds their times. Flows, and a sender's restarts, must differ in it.
	Flow uint64
}

// source is a Source under way.
type source struct {
	Source
	started bool
	number  uint64  // of the next packet that the queue takes
	due     float64 // its time, unless the source is saturated
	draws   uint64
}

// uniform returns a new number from 0 up to 1.
func (s *source) uniform() float64 {
	s.draws++
	return float64(mix(s.Flow+(s.draws-1)*goldenRatio)>>11) / (1 << 53)
}

func (s *source) interval() float64 {
	if s.Poisson {
		return -s.IntervalSamples * math.Log1p(-s.uniform())
	}
	return s.IntervalSamples
}

// nextSince returns when the next packet comes to the port. A saturated source always has one.
func (s *source) nextSince(now int64) int64 {
	switch {
	case s.IntervalSamples == 0:
		return now
	case s.started:
	case s.Poisson:
		s.started, s.due = true, float64(now)+s.interval()
	default: // each flow has its own phase
		s.started, s.due = true, float64(now)+s.IntervalSamples*s.uniform()
	}
	return int64(math.Ceil(s.due))
}

// skipTo passes over the packets that are due by now, and returns their number.
func (s *source) skipTo(now int64) (skipped uint64) {
	switch late := float64(now) - s.due; {
	case s.IntervalSamples == 0 || late < 0:
	case s.Poisson:
		for ; s.due <= float64(now); s.due += s.interval() {
			skipped++
		}
	default:
		n := math.Floor(late/s.IntervalSamples) + 1
		skipped, s.due = uint64(n), s.due+n*s.IntervalSamples
	}
	return skipped
}
