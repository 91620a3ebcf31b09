package score

import (
	"sync/atomic"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Findings judges the primary users that the nodes of one network find. What several of them find
// together counts once. Each node's Scorer feeds it, from that node's goroutine.
type Findings struct {
	// left returns the number of arrivals that have left.
	left func() uint64
	// together is how far apart two false findings of radar may be, and still be one.
	together int64

	radars atomic.Uint64
	// lastRadar numbers the last arrival that was recognised, from 1, and lastFalseRadar is a time.
	lastRadar, lastFalseRadar atomic.Int64
	lostSamples, lostUntil    atomic.Int64
}

// NewFindings takes the count of the arrivals that have left, and the deadline.
func NewFindings(left func() uint64, deadlineSamples int64) *Findings {
	f := &Findings{left: left, together: deadlineSamples}
	f.lastFalseRadar.Store(-deadlineSamples)
	return f
}

// Radars returns the number of arrivals that were taken for radar, and of the times that something was without any arrival.
func (f *Findings) Radars() uint64 { return f.radars.Load() }

// LostSamples returns the time for which some node was silent for a primary user that was not there.
func (f *Findings) LostSamples() int64 { return f.lostSamples.Load() }

// raise makes v at least to, and returns what it was.
func raise(v *atomic.Int64, to int64) int64 {
	for {
		if was := v.Load(); was >= to || v.CompareAndSwap(was, to) {
			return was
		}
	}
}

// Findings returns those of the node's network.
func (s *Scorer) Findings() *Findings { return s.findings }

func (s *Scorer) noteFinding(e mac.Event) {
	f, isTrue := s.findings, s.truth(e.Start, e.End) > 0
	if s.falseSince == 0 && !s.found && !isTrue {
		s.falseSince = e.End
	}
	s.found = true
	if e.Signal.Kind != sensing.Radar {
		return
	}
	var isNew bool
	if isTrue {
		arrival := int64(f.left()) + s.truth(e.End, e.End+1)
		isNew = raise(&f.lastRadar, arrival) < arrival
	} else {
		isNew = raise(&f.lastFalseRadar, e.End)+f.together <= e.End
	}
	if isNew {
		f.radars.Add(1)
	}
}

// EndSilence charges the silence for a false finding, if there is one. The end of the run must call it too.
func (s *Scorer) EndSilence(at int64) {
	if s.falseSince != 0 {
		from := max(s.falseSince, raise(&s.findings.lostUntil, at))
		s.findings.lostSamples.Add(max(at-from-s.truth(from, at), 0))
	}
	s.found, s.falseSince = false, 0
}
