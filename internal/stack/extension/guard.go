package extension

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// leastNats is far less than any samples can say against a primary user.
	leastNats = -1e9
	// abandoned is the count of a guard's calls once one has been given up for hung.
	abandoned = math.MaxUint64 - 1
)

var (
	errNaN      = errors.New("it returned NaN or an infinity")
	errNonsense = errors.New("it returned less than -1e9 nats")
	errMute     = errors.New("it has returned nothing but 0 for a second of samples")
	errSignal   = errors.New("it described a signal of no known kind, or outside the band")
)

// guard is what the guards of a statistic and of a policy share.
type guard struct {
	supervisor *Supervisor
	title      string // such as "the statistic pilot"
	builtIn    bool
	dead       bool

	// calls is odd during a call.
	calls atomic.Uint64
	// refusals counts the blocks that a statistic could not sense, and cause says why it last could not.
	refusals atomic.Uint64
	cause    atomic.Pointer[error]

	watch watch // the supervisor's
}

// call runs the extension's code unless that has failed before, and notes a panic.
func (g *guard) call(f func()) {
	if g.dead {
		return
	}
	during, returned := g.calls.Add(1), false
	defer func() {
		if !g.calls.CompareAndSwap(during, during+1) {
			select {} // the run has ended, and all that this goroutine would touch is closed
		}
		if !returned {
			g.Fail(fmt.Errorf("it panicked: %v\n%s", recover(), debug.Stack()))
		}
	}()
	f()
	returned = true
}

// Fail ends the run, and makes no more calls. It is for the goroutine that makes them.
func (g *guard) Fail(cause error) {
	g.dead = true
	g.supervisor.fail(fmt.Errorf("%s has failed, so the radio is silent: %w", g.title, cause))
}

// Remote is a statistic that is weighed elsewhere, and so answers later.
type Remote interface {
	// Pending returns how many of the latest samples still await their answer.
	Pending() int64
	// Cause says why Weigh last returned NaN, and whether the run should end for it.
	Cause() (cause *error, fatal bool)
	io.Closer
}

// Statistic guards a sensing.Statistic. It has all the optional methods, whether or not that one has.
type Statistic struct {
	guard
	statistic sensing.Statistic
	describer sensing.Describer // or nil, like the next two
	trainee   sensing.Trainee
	remote    Remote

	// muteSamples counts those that it has been given since its last evidence. mostMute, unless 0, is the limit.
	muteSamples, mostMute int64

	// An extension gets copies, so that it cannot change what the others see.
	lent    sensing.Observation
	samples []complex64
}

// String returns the words that name it in a message.
func (s *Statistic) String() string { return s.title }

func (s *Statistic) lend(o *sensing.Observation) *sensing.Observation {
	if s.builtIn {
		return o
	}
	s.lent = *o
	if o.IQ != nil {
		s.samples = append(s.samples[:0], o.IQ...)
		s.lent.IQ = s.samples
	}
	return &s.lent
}

// Weigh implements sensing.Statistic.
func (s *Statistic) Weigh(o *sensing.Observation) float64 {
	nats := math.NaN()
	s.call(func() { nats = s.statistic.Weigh(s.lend(o)) })
	switch {
	case s.dead:
	case o.Label != sensing.Quiet && o.Label != sensing.Own:
	case nats == 0:
		s.muteSamples += o.Samples()
		if s.mostMute == 0 || s.muteSamples <= s.mostMute {
			return 0
		}
		s.refuse(&errMute)
	case nats >= leastNats && nats <= math.MaxFloat64:
		s.muteSamples = 0
		return nats
	case s.remote != nil && math.IsNaN(nats):
		cause, fatal := s.remote.Cause()
		if fatal {
			s.Fail(*cause)
		} else {
			s.refuse(cause)
		}
	case math.IsNaN(nats) || math.IsInf(nats, 0):
		s.refuse(&errNaN)
	default:
		s.refuse(&errNonsense)
	}
	return math.NaN()
}

func (s *Statistic) refuse(cause *error) {
	s.cause.Store(cause)
	s.refusals.Add(1)
}

// Signal implements sensing.Describer.
func (s *Statistic) Signal() sensing.Signal {
	signal := sensing.Signal{Kind: sensing.Unclassified, Width: 1}
	if s.describer == nil {
		return signal
	}
	told := signal
	s.call(func() { told = s.describer.Signal() })
	if s.builtIn || told.Kind <= sensing.Radar && told.Centre >= -0.5 && told.Centre <= 0.5 && told.Width >= 0 && told.Width <= 1 && told.SNR >= 0 && told.SNR <= math.MaxFloat32 {
		return told
	}
	s.Fail(errSignal)
	return signal
}

// Train implements sensing.Trainee.
func (s *Statistic) Train(o *sensing.Observation) {
	if s.trainee != nil {
		s.call(func() { s.trainee.Train(s.lend(o)) })
	}
}

// Trained implements sensing.Trainee.
func (s *Statistic) Trained() bool {
	trained := true
	if s.trainee != nil {
		s.call(func() { trained = s.trainee.Trained() })
	}
	return trained
}

// Retrain implements sensing.Trainee.
func (s *Statistic) Retrain() {
	if s.trainee != nil {
		s.call(s.trainee.Retrain)
	}
}

// Pending is that of a Remote, and 0 for any other.
func (s *Statistic) Pending() int64 {
	if s.remote == nil {
		return 0
	}
	return s.remote.Pending()
}

// Dead reports whether it has failed for good.
func (s *Statistic) Dead() bool { return s.dead }

// Policy guards a mac.Policy. After a panic its answers are out of range, which silences the MAC.
type Policy struct {
	guard
	policy mac.Policy
}

// Backoff implements mac.Policy.
func (p *Policy) Backoff(c mac.Contention) int64 {
	slots := int64(-1)
	p.call(func() { slots = p.policy.Backoff(c) })
	return slots
}

// NextPeer implements mac.Policy.
func (p *Policy) NextPeer(waiting []mac.Waiting) int {
	index := -1
	p.call(func() { index = p.policy.NextPeer(waiting) })
	return index
}

// Plan implements mac.Policy.
func (p *Policy) Plan(g mac.Grant) (plan mac.Plan) {
	p.call(func() { plan = p.policy.Plan(g) })
	return plan
}

// Learn implements mac.Policy.
func (p *Policy) Learn(a mac.Attempt) { p.call(func() { p.policy.Learn(a) }) }
