package frontend

import (
	"math"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/sensing"
)

// A mark is a span of samples that are known not to be quiet. This file keeps a Stream's marks, and derives labels from them.

// Guards, in samples. One stray sample of a strong frame would be an alarm, so
// frames are widened by the error of their timing, their filters and their echoes.
const (
	guardBefore = 32
	guardAfter  = 64
	ownGuard    = 16
)

// Cause says why samples are marked.
type Cause uint8

// Causes, from the weakest to the one that overrides the others.
const (
	None      Cause = iota
	Own             // the node's own burst, by its transmit times
	Neighbour       // another node's frame
	Stuck           // samples that do not change
	Lost            // a gap, or clipping

	// clipping marks samples that are Lost to the detector, but are still there to be looked at.
	clipping
)

type mark struct {
	start, end int64
	cause      Cause
	purpose    burst.Purpose // of an Own mark
}

// maxMarks is more than can be live at once: marks are dropped as they settle, and
// those of one cause merge when they touch.
const maxMarks = 64

// Echo bounds the delay, in samples, from a transmitted sample to its leakage.
type Echo struct {
	Min, Max int64
	// Settle is how long the leakage takes to become steady once it has begun.
	Settle int64
}

// SetEcho replaces the bounds on the leakage's delay.
func (s *Stream) SetEcho(e Echo) { s.echo = e }

// Mark labels the samples from start to end, which may lie in the future. Marks of
// one cause come in time order.
func (s *Stream) Mark(cause Cause, start, end int64) {
	if cause == Neighbour {
		start, end = start-guardBefore, end+guardAfter
	}
	s.add(mark{start: start, end: end, cause: cause})
}

// MarkOwn marks a burst of the node's own, by its transmit times. The blocks of its leakage
// will carry its purpose, however late their labels settle.
func (s *Stream) MarkOwn(start, end int64, purpose burst.Purpose) {
	s.add(mark{start, end, Own, purpose})
}

func (s *Stream) add(next mark) {
	switch last := s.last(next.cause); {
	case last != nil && next.start <= last.end && next.purpose == last.purpose:
		last.start, last.end = min(last.start, next.start), max(last.end, next.end)
	case len(s.marks) < cap(s.marks):
		s.marks = append(s.marks, next)
	default: // give up on all of it rather than sense what is not noise
		_, end := s.reach(next)
		for _, m := range s.marks {
			_, reached := s.reach(m)
			end = max(end, reached)
		}
		s.marks = append(s.marks[:0], mark{start: s.settled, end: end, cause: Lost})
	}
}

// Trim ends the last mark of a cause early, because its frame was cut short.
func (s *Stream) Trim(cause Cause, end int64) {
	if cause == Neighbour {
		end += guardAfter
	}
	if last := s.last(cause); last != nil {
		last.end = max(last.start, min(last.end, end))
	}
}

func (s *Stream) last(cause Cause) *mark {
	for i := len(s.marks) - 1; i >= 0; i-- {
		if m := &s.marks[i]; m.cause == cause && m.end > m.start {
			return m
		}
	}
	return nil
}

// reach returns the samples that a mark affects.
func (s *Stream) reach(m mark) (start, end int64) {
	if m.cause == Own && m.end > m.start {
		return m.start + s.echo.Min - ownGuard, m.end + s.echo.Max + ownGuard
	}
	return m.start, m.end
}

// Deaf reports whether the node's own signal may be in sample t, and until when that
// answer holds.
func (s *Stream) Deaf(t int64) (deaf bool, until int64) {
	until = math.MaxInt64
	for _, m := range s.marks {
		start, end := s.reach(m)
		switch {
		case m.cause != Own || end <= max(t, start):
		case start <= t:
			return true, end
		default:
			until = min(until, start)
		}
	}
	return false, until
}

// at returns the longest block from sample t on that surely has one label, without its energy.
func (s *Stream) at(t int64) Block {
	b := Block{Block: sensing.Block{Start: t, End: math.MaxInt64, Label: sensing.Quiet}}
	clipped := false
	for _, m := range s.marks {
		start, end := s.reach(m)
		if end <= max(t, start) {
			continue
		}
		if t < start {
			b.End = min(b.End, start)
			continue
		}
		l := sensing.Unsensed
		if m.cause == Own {
			// Only between these is the leakage sure to be there, and steady.
			from, to := m.start+s.echo.Max+s.echo.Settle+ownGuard, m.end+s.echo.Min-ownGuard
			l = sensing.Skipped
			switch {
			case t < from && from < to:
				end = from
			case t >= from && t < to:
				l, end = sensing.Own, to
			}
		}
		b.End = min(b.End, end)
		if m.cause == clipping {
			clipped = true
		} else if m.cause > b.Cause || m.cause == b.Cause && l == sensing.Skipped {
			b.Label, b.Cause, b.Purpose = l, m.cause, m.purpose
		}
	}
	if clipped {
		if b.Label != sensing.Skipped {
			b.Clipped = b.Label
		}
		b.Label, b.Cause = sensing.Unsensed, Lost
	}
	return b
}

func (s *Stream) prune() {
	live := s.marks[:0]
	for _, m := range s.marks {
		if start, end := s.reach(m); end > max(s.settled, start) {
			live = append(live, m)
		}
	}
	s.marks = live
}
