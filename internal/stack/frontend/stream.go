package frontend

import (
	"math/bits"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/sensing"
)

// SettleLag is how long a sample must wait for its label: a frame that it belongs to
// is known only once that frame's header has been decoded.
const SettleLag = 512

// Block is a block of samples, with what its label rests on.
type Block struct {
	sensing.Block
	// Cause says why the block is not Quiet, and Purpose what an Own one was sent for.
	Cause   Cause
	Purpose burst.Purpose
	sensor.Detail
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

// NewStream returns a stream with blocks of up to blockSamples, to which no more than
// that is appended at a time.
func NewStream(blockSamples int64, echo Echo) *Stream {
	size := 1 << bits.Len64(uint64(SettleLag+3*blockSamples))
	return &Stream{
		block: blockSamples, echo: echo, history: make([]complex64, size), marks: make([]mark, 0, maxMarks),
		unwrapped: make([]complex64, max(blockSamples, period+pieceSamples)), watch: preambleWatch{inBurst: make([]bool, size/pieceSamples)},
	}
}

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
