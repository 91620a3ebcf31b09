// Package loopback is a simulated radio channel, the ether. It sums what its
// radios transmit at each one's receiver, with noise, self-interference and a
// primary user, and measures from those samples how soon the radios leave the
// channel when the primary user arrives.
//
// On the Virtual and Paced clocks one goroutine calls Step and then reads and
// writes the radios. On the Strict clock Run has a goroutine of its own, and
// each radio may have one reader and one writer. docs/reference/loopback.md has the rest.
package loopback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

// Ether is one channel and the radios on it. Any goroutine may call its methods,
// except Step.
type Ether struct {
	cfg     Config
	channel *channel
	primary *primaryUser
	pacer   pacer
	radios  []attachment

	// levels are the last that were set, and newLevels the same until a step has taken them.
	levels, newLevels atomic.Pointer[Levels]

	now     atomic.Int64
	ended   atomic.Bool // by a limit or by Close
	running atomic.Bool // Run has been called
}

// attachment is a Device as the ether sees it. It ties a station to its user.
type attachment interface {
	radio.Device
	// collect moves what was written into the station's queue, before a step.
	collect()
	// deliver offers the reader the step that was just mixed.
	deliver(step Span)
	// end says that no step will follow. Any goroutine may call it.
	end()
}

// New returns an ether at time 0 with the given number of radios.
func New(cfg Config, radios int) (*Ether, error) {
	if err := cfg.validate(radios); err != nil {
		return nil, fmt.Errorf("loopback: %w", err)
	}
	if cfg.Leakage != nil {
		cfg.Leakage = new(*cfg.Leakage) // the caller keeps its own
	}
	user, err := newPrimaryUser(&cfg)
	if err != nil {
		return nil, fmt.Errorf("loopback: %w", err)
	}
	e := &Ether{cfg: cfg, channel: newChannel(&cfg, radios), primary: user}
	e.pacer.clock, e.pacer.sampleRateHz = hostClock{}, cfg.SampleRateHz
	for _, s := range e.channel.stations {
		if cfg.Clock == Strict {
			e.radios = append(e.radios, newStrictDevice(e, s))
		} else {
			e.radios = append(e.radios, &lockStepDevice{device: device{ether: e, station: s}})
		}
	}
	return e, nil
}

// Radio returns radio i, counted from 0.
func (e *Ether) Radio(i int) radio.Device { return e.radios[i] }

// Step mixes the next StepSamples, or fewer if the run ends within them. On the
// Paced clock it first waits until their last one is due. Samples of the
// previous step that a radio has not read are lost, and count as an overflow.
//
// Step does nothing once the run has ended, and panics on the Strict clock.
func (e *Ether) Step() {
	if e.cfg.Clock == Strict {
		panic("loopback: Step on the strict clock, which Run drives")
	}
	if !e.Done() {
		e.advance()
	}
}

// Run drives the Strict clock until ctx ends, a limit is reached or Close is
// called, and then ends the run and returns nil. It returns an error only on
// another clock, or if it has been called before.
func (e *Ether) Run(ctx context.Context) error {
	if e.cfg.Clock != Strict {
		return errors.New("loopback: Run needs the strict clock; Step drives the others")
	}
	if e.running.Swap(true) {
		return errors.New("loopback: Run was called twice")
	}
	defer e.Close()
	for ctx.Err() == nil && !e.Done() {
		e.advance()
	}
	return nil
}

func (e *Ether) advance() {
	step, last := e.nextStep()
	if e.cfg.Clock != Virtual {
		e.pacer.waitFor(step.End)
	}
	e.adoptLevels()
	// After the wait, so that whatever was written during it is in time.
	for _, r := range e.radios {
		r.collect()
	}
	e.channel.mix(step, e.primary.transmit(step))
	e.primary.show(step, e.channel.licensedSignal())
	e.primary.measure(step, e.channel.licensedAir, e.channel.onAir)
	// Before the readers see the step, since they write relative to it.
	e.now.Store(step.End)
	for _, r := range e.radios {
		r.deliver(step)
	}
	// Arrivals of the primary user's radio cannot be foreseen.
	if limit := e.cfg.StopAfterArrivals; last || limit > 0 && e.Arrivals() >= limit {
		e.Close()
	}
}

func (e *Ether) nextStep() (step Span, last bool) {
	step.Start = e.Now()
	step.End = step.Start + int64(e.cfg.StepSamples)
	stop := cmp.Or(e.cfg.StopAfterSamples, primary.Never)
	if e.cfg.StopAfterArrivals > 0 {
		stop = min(stop, e.primary.departure(e.cfg.StopAfterArrivals, step.End))
	}
	step.End = min(step.End, stop)
	return step, step.End == stop
}

// Close ends the run. Each radio's Read returns what it has left, and then
// radio.ErrClosed.
func (e *Ether) Close() {
	e.ended.Store(true)
	for _, r := range e.radios {
		r.end()
	}
}

// Done reports whether the run has ended.
func (e *Ether) Done() bool { return e.ended.Load() }

// Now returns the time of the first sample that has not been mixed.
func (e *Ether) Now() int64 { return e.now.Load() }

// Horizon returns how far past Now a write may end.
func (e *Ether) Horizon() int64 { return e.cfg.horizon() }

// Lag returns how long after it was due the latest step began. It is 0 on the
// Virtual clock.
func (e *Ether) Lag() time.Duration { return time.Duration(e.pacer.lag.Load()) }

// Evacuation returns the measurements up to Now. It allocates.
func (e *Ether) Evacuation() Evacuation { return e.primary.meter.Snapshot() }

// Delays returns the evacuation delay of each arrival that has left, in samples and in their
// order, up to the first 65,536. It allocates.
func (e *Ether) Delays() []int64 { return e.primary.meter.Delays() }

// Arrivals returns how many times the primary user has come and left. It is
// cheap enough to call at every step.
func (e *Ether) Arrivals() uint64 { return e.primary.meter.Arrivals() }

// PrimaryActive returns for how many of the samples from start up to end the
// primary user is active. It is the ground truth, for scoring a detector: a node
// must not act on it. It knows ten seconds before Now, and as far after as a
// radio may write; other times count as idle, and Primary.Radio does not count.
func (e *Ether) PrimaryActive(start, end int64) int64 {
	return e.primary.truth.Active(start, end)
}

// Floors returns the mean power that a radio receives from an empty channel,
// while it is quiet and while it radiates. Full scale on I or Q alone is 1.
//
// Both are what a perfect canceller leaves: they omit DC and the idle carrier, and
// of a Leakage all but the transmitter noise. They do not follow gain drift.
func (e *Ether) Floors() (quiet, transmitting float64) {
	if l := e.levels.Load(); l != nil {
		return l.Floors()
	}
	return e.cfg.floors()
}
