package frontend

import (
	"math"
	"math/bits"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/sensing"
)

// Guards, in samples. One stray sample of a strong frame would be an alarm, so
// frames are widened by the error of their timing, their filters and their echoes.
const (
	guardBefore = 32
	guardAfter  = 64
	ownGuard    = 16
)

// SettleLag is how long a sample must wait for its label: a frame that it belongs to
// is known only once that frame's header has been decoded.
const SettleLag = 512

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

// Block is a block of samples, with what its label rests on.
type Block struct {
	sensing.Block
	// Cause says why the block is not Quiet, and Purpose what an Own one was sent for.
	Cause   Cause
	Purpose burst.Purpose
	sensor.Detail
}

// Echo bounds the delay, in samples, from a transmitted sample to its leakage.
type Echo struct {
	Min, Max int64
	// Settle is how long the leakage takes to become steady once it has begun.
	Settle int64
}

// Stream keeps recent samples until their labels have settled, and then yields their
// energy. Blocks end on a grid from sample 0 and wherever the label changes.
type Stream struct {
	block   int64
	echo    Echo
	history []complex64 // circular, by time
	settled int64       // the start of the next block
	end     int64       // of the history
	started bool
	// shared says that a peer's frames may come while the node transmits.
	shared bool
	// unbrokenFrom is the first sample since the last jump in time.
	unbrokenFrom int64
	marks        []mark
	// unwrapped holds samples that lie across the end of the history.
	unwrapped []complex64
	// preambles is the watch, or nil while none are looked for.
	preambles *preambleWatch
	watch     preambleWatch
}

// maxMarks is more than can be live at once: marks are dropped as they settle, and
// those of one cause merge when they touch.
const maxMarks = 64

// NewStream returns a stream with blocks of up to blockSamples, to which no more than
// that is appended at a time.
func NewStream(blockSamples int64, echo Echo) *Stream {
	size := 1 << bits.Len64(uint64(SettleLag+3*blockSamples))
	return &Stream{
		block: blockSamples, echo: echo, history: make([]complex64, size), marks: make([]mark, 0, maxMarks),
		unwrapped: make([]complex64, max(blockSamples, period+pieceSamples)), watch: preambleWatch{inBurst: make([]bool, size/pieceSamples)},
	}
}

// SetEcho replaces the bounds on the leakage's delay.
func (s *Stream) SetEcho(e Echo) { s.echo = e }

// Settled returns the time up to which blocks have been yielded.
func (s *Stream) Settled() int64 { return s.settled }

// Append adds samples. After a jump in time, all that has not settled is Lost. So
// are samples that the history drops before they have settled.
func (s *Stream) Append(start int64, x []complex64) {
	switch {
	case !s.started:
		s.started, s.settled, s.unbrokenFrom = true, start, start
	case start != s.end:
		s.Mark(Lost, s.settled, start)
		s.unbrokenFrom = start
	}
	s.end = start + int64(len(x))
	if oldest := s.end - int64(len(s.history)); oldest > s.settled {
		s.Mark(Lost, s.settled, oldest)
		if oldest > start {
			start, x = oldest, x[oldest-start:]
		}
	}
	n := kernel.Copy(s.history[s.index(start):], x)
	copy(s.history, x[n:])
	if s.preambles != nil {
		s.findPreambles(max(s.unbrokenFrom, s.end-int64(len(s.history))) + period)
	}
}

// samples returns some of the history, which stay valid until the next call of any method.
func (s *Stream) samples(start, end int64) []complex64 {
	from, n := s.index(start), int(end-start)
	if from+n <= len(s.history) {
		return s.history[from : from+n]
	}
	head := copy(s.unwrapped, s.history[from:])
	copy(s.unwrapped[head:n], s.history)
	return s.unwrapped[:n]
}

func (s *Stream) index(t int64) int { return int(t) & (len(s.history) - 1) }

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

// Ripe returns the time up to which labels are final when samples up to now have
// been searched for frames.
func (s *Stream) Ripe(now int64) int64 {
	if deaf, _ := s.Deaf(now - 1); deaf && s.preambles == nil && !s.shared {
		return now // no frame is searched for during the node's own
	}
	t := now - SettleLag
	return t - (t%s.block+s.block)%s.block
}

// Next returns the next block, cut at limit, unless all up to there has been yielded. Its samples
// are valid until the next call of any method.
func (s *Stream) Next(limit int64) (b Block, ok bool) {
	limit = min(limit, s.end)
	if limit <= s.settled {
		return b, false
	}
	b = s.at(s.settled)
	b.End = min(b.End, limit)
	if ripe := s.end - SettleLag; s.shared && b.End > ripe && (b.Label == sensing.Own || b.Label == sensing.Quiet) {
		if b.Start < ripe {
			b.End = ripe
		} else { // a verdict is due, and these samples may hold a frame of the peer's that is not yet known
			b.Label = sensing.Skipped
		}
	}
	if b.Label == sensing.Quiet || b.Label == sensing.Own || b.Clipped != sensing.Unsensed {
		b.End = min(b.End, (b.Start/s.block+1)*s.block)
		b.IQ = s.samples(b.Start, b.End)
		b.Energy = float64(dsp.Energy(b.IQ))
		if b.Clipped != sensing.Unsensed && dsp.Peak(b.IQ) < dsp.ClipLevel {
			b.Clipped = sensing.Unsensed // something next to it clipped, so it was left uncancelled
		}
		b.Preamble = s.preambles != nil && s.preambles.covers(b.Start, b.End)
	}
	s.settled = b.End
	s.prune()
	return b, true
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
