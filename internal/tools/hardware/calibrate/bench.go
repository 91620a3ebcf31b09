package calibrate

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// echoSamples is how long after a burst its leakage may still arrive.
	echoSamples = canceller.MarginBefore
	// patience is how long a burst waits for a clear channel.
	patience = 3 * time.Second
)

var errStopped = errors.New("the radio stopped before the calibration was complete")

type outcome int

const (
	complete outcome = iota
	spoilt           // samples were lost, or a signal came
	clipped          // the converter clipped during the burst
	blocked          // the channel was never clear, so nothing was sent
)

// A shot is one task for the sample path: to listen if it has no burst, and else to send that.
type shot struct {
	// blocks is filled to its capacity by listening.
	blocks []sensing.Block
	// shape, unless nil, learns from the samples that follow the first shapeAfter blocks.
	shape      *statistic.Subband
	shapeAfter int

	// burst ends in zeros. It starts lead samples after the channel is found clear.
	burst []complex64
	lead  int64
	// echo gets the samples received from start on.
	echo []complex64

	outcome outcome
	start   int64
	peak    float32

	begun, launched bool
	drainedAt       int64 // unless 0, when an aborted burst has left the air
	giveUpAt        int64
	sent            int
}

// bench is the pump's Processor. It owns shot while armed is set, and the script does otherwise.
type bench struct {
	out      node.Output
	timing   config.Timing
	patience int64

	armed, over atomic.Bool
	shot        shot
	// guard says whether the channel is clear. It is set before the first burst.
	guard sensing.Detector

	// Refit hands the script its turn, and waits for it back, so that a lock-step clock
	// stands still meanwhile. stopped is closed once the pump has returned.
	turn, back, stopped chan struct{}

	now   int64
	dc    *canceller.Canceller
	clean []complex64
	block sensing.Block
	heard sensing.Observation // here so that it is not allocated
}

func newBench(out node.Output, t config.Timing, patienceSamples int64) *bench {
	return &bench{
		out: out, timing: t, patience: patienceSamples,
		turn: make(chan struct{}), back: make(chan struct{}), stopped: make(chan struct{}),
		dc: canceller.New(canceller.Config{}), clean: make([]complex64, t.Step),
	}
}

// direct runs a script, which calls take, and then waits for the pump to stop.
func (b *bench) direct(script func() error) error {
	err := b.await()
	if err == nil {
		err = script()
	}
	b.over.Store(true)
	close(b.back)
	<-b.stopped
	return err
}

func (b *bench) await() error {
	select {
	case <-b.turn:
		return nil
	case <-b.stopped:
		return errStopped
	}
}

// take has the sample path carry out a shot, and returns it finished.
func (b *bench) take(s shot) (shot, error) {
	b.shot = s
	b.armed.Store(true)
	select {
	case b.back <- struct{}{}:
	case <-b.stopped:
		return s, errStopped
	}
	if err := b.await(); err != nil {
		return s, err
	}
	return b.shot, nil
}

// RefitDue implements pump.Processor.
func (b *bench) RefitDue() bool { return !b.armed.Load() && !b.over.Load() }

// Refit implements pump.Processor.
func (b *bench) Refit() {
	if !b.RefitDue() {
		return
	}
	select {
	case b.turn <- struct{}{}:
		<-b.back
	case <-b.back:
	}
}

// Process implements pump.Processor. It works in the same ticks as a node, so that a
// burst's lead means what a node's does.
func (b *bench) Process(start int64, x []complex64) error {
	if b.over.Load() {
		return pump.ErrDone
	}
	gap := start != b.now
	for b.now = start; len(x) > 0; gap = false {
		at, tick := b.now, x[:min(int64(len(x)), b.timing.Step-b.now%b.timing.Step)]
		b.now, x = at+int64(len(tick)), x[len(tick):]
		if !b.armed.Load() {
			continue
		}
		if err := b.tick(at, tick, gap); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) tick(at int64, x []complex64, gap bool) error {
	s, peak := &b.shot, dsp.Peak(x)
	clips := !(peak < dsp.ClipLevel)
	if !s.begun || gap || clips {
		b.doubt(at)
	}
	if !s.begun {
		s.begun, s.giveUpAt = true, at+b.patience
	}
	if s.burst == nil {
		b.listen(at, x, clips)
		return nil
	}

	switch echoEnd := s.start + int64(len(s.echo)); {
	case s.drainedAt != 0:
		if b.now >= s.drainedAt {
			b.finish(s.outcome)
		}
	case !s.launched:
		b.watch(at, x)
		if b.guard.State() == sensing.Clear {
			s.launched, s.start = true, b.now+s.lead
			return b.send()
		}
		if b.now > s.giveUpAt {
			b.finish(blocked)
		}
	case clips && b.now > s.start && at < echoEnd:
		return b.abort(clipped)
	case gap || clips:
		return b.abort(spoilt)
	case b.now <= s.start:
		b.watch(at, x)
		if b.guard.State() == sensing.Busy {
			return b.abort(spoilt)
		}
		return b.send()
	case at < echoEnd:
		copy(s.echo[max(at-s.start, 0):], x[max(s.start-at, 0):])
		s.peak = max(s.peak, peak)
		b.doubt(b.now)
		return b.send()
	default:
		// What came back counts once silence has shown that nobody came meanwhile.
		b.watch(at, x)
		if b.guard.State() == sensing.Clear {
			b.finish(complete)
		} else if b.guard.State() == sensing.Busy || b.now > s.giveUpAt+b.patience {
			b.finish(spoilt)
		}
	}
	return nil
}

func (b *bench) finish(o outcome) {
	b.shot.outcome = o
	b.armed.Store(false)
}

// doubt starts the next energy block at the given time, and takes away clearance.
func (b *bench) doubt(at int64) {
	b.block = sensing.Block{Start: at, End: at, Label: sensing.Quiet}
	if b.guard != nil {
		b.guard.Doubt()
	}
}

// gather adds samples to the energy block, and returns that if it is whole.
func (b *bench) gather(at int64, x []complex64) (block sensing.Block, whole bool) {
	clean := b.clean[:len(x)]
	b.dc.Process(at, clean, x)
	b.block.End, b.block.Energy = b.now, b.block.Energy+float64(dsp.Energy(clean))
	block = b.block
	if block.Samples() < b.timing.Block {
		return block, false
	}
	b.block.Start, b.block.Energy = b.now, 0
	return block, true
}

func (b *bench) watch(at int64, x []complex64) {
	if block, whole := b.gather(at, x); whole {
		b.guard.Observe(block)
	}
}

func (b *bench) listen(at int64, x []complex64, clips bool) {
	s := &b.shot
	if clips {
		b.finish(clipped)
		return
	}
	block, whole := b.gather(at, x)
	if s.shape != nil && len(s.blocks) >= s.shapeAfter {
		b.heard = sensing.Observation{Block: sensing.Block{Start: at, End: b.now, Label: sensing.Quiet}, IQ: b.clean[:len(x)]}
		s.shape.Weigh(&b.heard)
	}
	if whole {
		s.blocks = append(s.blocks, block)
		if len(s.blocks) == cap(s.blocks) {
			b.finish(complete)
		}
	}
}

// send writes as much of the burst as the write-ahead allows.
func (b *bench) send() error {
	s := &b.shot
	from, to := s.sent, int(min(b.now+b.timing.WriteAhead-s.start, int64(len(s.burst))))
	if to <= from {
		return nil
	}
	s.sent = to
	b.out.Sensed(b.now)
	return b.out.Write(s.start+int64(from), s.burst[from:to], to == len(s.burst))
}

// abort writes no more of the burst than the zeros that end it. The shot lasts until what
// was written has left the air, since the gain may change next.
func (b *bench) abort(o outcome) error {
	s := &b.shot
	end := s.start + int64(s.sent)
	s.outcome, s.drainedAt = o, end+tailSamples+echoSamples
	if s.sent == 0 || s.sent == len(s.burst) {
		return nil
	}
	b.out.Sensed(b.now)
	return b.out.Write(end, s.burst[len(s.burst)-tailSamples:], true)
}
