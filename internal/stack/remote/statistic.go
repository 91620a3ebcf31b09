// Package remote is a statistic that another process serves over a Unix socket. The sample path gathers
// blocks into batches and takes the answers, through queues. A goroutine talks to the process.
// docs/reference/detector-protocol.md has the protocol.
package remote

import (
	"errors"
	"math"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/sensing"
)

// queuedBatches is the most that await their answers.
const queuedBatches = 32

var (
	errLate = errors.New("its answers come too late: make it faster, or raise radio.write_ahead")
	errNaN  = errors.New("it answered NaN or an infinity")
)

// Pace says how samples are batched, and how long their answers may take. Times are in samples.
type Pace struct {
	// A batch is sent once it has BatchSamples. No block is longer than BlockSamples.
	BatchSamples, BlockSamples int64
	// An answer is due LagSamples after the first sample of its batch.
	LagSamples int64
	// Waits makes the sample path wait for each answer when it is due, and take none sooner, so that
	// a run does not depend on the host's speed. Otherwise an answer that is late has not sensed.
	Waits bool
}

// batch is an unbroken run of samples with one label.
type batch struct {
	header  batchHeader
	samples []complex64
}

type answer struct {
	nats  float64
	cause *error // unless nil, why the batch was not sensed
}

// Statistic is a sensing.Statistic and an extension.Remote.
type Statistic struct {
	pace    Pace
	batches *lockfree.Queue[batch]
	answers *lockfree.Queue[answer]
	// now is the end of the last block, by which the client tells what is late.
	now    atomic.Int64
	client *client

	// The rest is the sample path's.
	open   *batch                 // being filled, or nil
	starts *lockfree.Queue[int64] // of the batches that await their answers
	// nats has come since the last block that was sensed. cause, unless nil, says that some samples were not.
	nats      float64
	cause     *error
	lastCause *error
}

// Weigh implements sensing.Statistic. What it returns is about earlier blocks.
func (s *Statistic) Weigh(o *sensing.Observation) float64 {
	s.now.Store(o.End)
	sensed := o.Label == sensing.Quiet || o.Label == sensing.Own
	if b := s.open; b != nil && (!sensed || b.header.Start+int64(len(b.samples)) != o.Start || b.header.transmitting() != (o.Label == sensing.Own)) {
		s.send()
	}
	if sensed {
		s.gather(o)
	}
	s.collect(o.End)
	if !sensed {
		return 0
	}
	nats, cause := s.nats, s.cause
	s.nats, s.cause = 0, nil
	if cause == nil {
		return nats
	}
	s.nats, s.lastCause = max(nats, 0), cause // evidence of a primary user is kept
	return math.NaN()
}

func (s *Statistic) gather(o *sensing.Observation) {
	if s.open == nil {
		if s.pace.Waits && s.starts.Len() == queuedBatches {
			s.take(s.answers.Wait())
		}
		if s.starts.Len() == queuedBatches {
			s.cause = &errLate
			return
		}
		s.open = s.batches.Reserve()
		s.open.header, s.open.samples = newBatchHeader(o), s.open.samples[:0]
	}
	s.open.samples = append(s.open.samples, o.IQ...)
	if int64(len(s.open.samples)) >= s.pace.BatchSamples {
		s.send()
	}
}

func (s *Statistic) send() {
	s.open.header.Count = uint32(len(s.open.samples))
	s.starts.Push(s.open.header.Start)
	s.open = nil
	s.batches.Commit()
}

// collect takes the answers that are there, or with Pace.Waits those that are due.
func (s *Statistic) collect(now int64) {
	for start := s.starts.Peek(); start != nil; start = s.starts.Peek() {
		due, a := now-*start > s.pace.LagSamples, s.answers.Peek()
		switch {
		case s.pace.Waits && due:
			a = s.answers.Wait()
		case s.pace.Waits || a == nil && !due:
			return
		case a == nil:
			s.cause = &errLate
			return
		}
		s.take(a)
	}
}

// take adds the answer to the oldest batch. Evidence of an idle channel never cancels that of a primary user.
func (s *Statistic) take(a *answer) {
	s.starts.Release()
	if a == nil { // closed
		s.cause = &errClosed
		return
	}
	switch {
	case a.nats > 0:
		s.nats = max(s.nats, 0) + a.nats
	case a.nats < 0 && s.nats <= 0:
		s.nats += a.nats
	}
	if a.cause != nil {
		s.cause = a.cause
	}
	s.answers.Release()
}

// Pending implements extension.Remote.
func (s *Statistic) Pending() int64 {
	if start := s.starts.Peek(); start != nil {
		return s.now.Load() - *start
	}
	if s.open != nil {
		return s.now.Load() - s.open.header.Start
	}
	return 0
}

// Cause implements extension.Remote.
func (s *Statistic) Cause() (cause *error, fatal bool) {
	return s.lastCause, !s.client.Reconnects && s.lastCause != &errNaN
}
