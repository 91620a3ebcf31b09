// Package player plays the primary user on a radio, and can measure from there, on that
// radio's clock, how long the nodes take to leave the channel.
package player

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	// writeSamples is the most that one write holds.
	writeSamples = 2048
	// maxUntrained is how many arrivals in a row may go unmeasured in a run that waits for a
	// number of measured ones.
	maxUntrained = 50
)

// Options says what to do and when to stop. A limit of 0 is none.
type Options struct {
	Monitor  bool
	Duration time.Duration
	// Arrivals counts only measured ones if there is a Monitor.
	Arrivals uint64
	Seed     uint64
	Log      *slog.Logger
}

// Player is one run of the primary user.
type Player struct {
	c      *config.Config
	opt    Options
	timing config.Timing
	out    output

	signal  *signal
	samples []complex64
	monitor *monitor // nil unless asked for

	started           bool
	origin, now, stop int64
	// writing is the period being written, up to written, and airing the one not yet over.
	writing, airing cursor
	written         int64
	open            bool

	played        uint64
	activeSamples int64
	// skipped counts the active samples that were not written because their time had passed.
	skipped    int64
	lateWrites uint64
}

// output is what a Player needs of a pump.
type output interface {
	node.Output
	Faults() radio.Faults
}

// cursor walks a schedule whose time 0 is origin. A copy walks on by itself.
type cursor struct {
	primary.Span
	schedule primary.Schedule
	origin   int64
}

func (c *cursor) next() {
	s := c.schedule.Next()
	c.Span = primary.Span{Start: c.at(s.Start), End: c.at(s.End)}
}

func (c *cursor) at(t int64) int64 { return min(t, primary.Never/2) + c.origin }

// New returns a Player of the configured primary user, with any recording loaded.
func New(c *config.Config, opt Options) (*Player, error) {
	signal, err := newSignal(c, wiring.Seed(opt.Seed, 1), opt.Log)
	if err != nil {
		return nil, err
	}
	schedule, err := primary.NewSchedule(wiring.Periods(c), wiring.Seed(opt.Seed, 0), c.Primary.StartActive)
	if err != nil {
		return nil, err
	}
	p := &Player{
		c: c, opt: opt, timing: c.Timing(), samples: make([]complex64, writeSamples), stop: primary.Never,
		writing: cursor{schedule: *schedule}, signal: signal,
	}
	if opt.Monitor {
		p.monitor = newMonitor(c, signal.moves())
	}
	return p, nil
}

// Run plays on a device until a limit is reached or ctx ends. The result is never nil.
func (p *Player) Run(ctx context.Context, device radio.Device) (*Result, error) {
	out := pump.New(device, wiring.Pump(p.c, p.opt.Log))
	p.out = out
	err := out.Run(ctx, p)
	r := p.result(device.Info().Driver, out.Faults())
	if m := p.monitor; err == nil && m != nil && m.meter.Arrivals() == 0 && m.untrained > 0 {
		err = fmt.Errorf("none of %d arrivals was measured: %s", m.untrained, m.obstacle())
	}
	return r, err
}

// RefitDue implements pump.Processor.
func (p *Player) RefitDue() bool { return p.monitor != nil && p.monitor.listener.canceller.RefitDue() }

// Refit implements pump.Processor.
func (p *Player) Refit() { p.monitor.listener.canceller.Refit() }

// Process implements pump.Processor.
func (p *Player) Process(start int64, x []complex64) error {
	if !p.started {
		p.begin(start)
	}
	if late := p.out.Faults().LateWrites; late != p.lateWrites && p.monitor != nil {
		p.lateWrites = late
		p.monitor.sentLate(p.writing.Start < p.written)
	}
	for p.now = start; len(x) > 0; {
		at, tick := p.now, x[:min(int64(len(x)), p.timing.Step-p.now%p.timing.Step)]
		p.now, x = at+int64(len(tick)), x[len(tick):]
		if err := p.tick(at, tick); err != nil {
			return err
		}
	}
	return nil
}

func (p *Player) begin(start int64) {
	p.started, p.origin = true, start+p.timing.WriteAhead
	if p.opt.Duration > 0 {
		p.stop = p.origin + p.c.Samples(p.opt.Duration)
	}
	p.writing.origin = p.origin
	p.nextArrival()
	p.airing = p.writing
	if p.monitor != nil {
		p.monitor.period = p.writing
	}
}

func (p *Player) nextArrival() {
	p.writing.next()
	p.signal.begin(p.writing.Start)
}

func (p *Player) tick(at int64, x []complex64) error {
	if p.monitor != nil {
		p.monitor.hear(at, x[:max(min(int64(len(x)), p.stop-at), 0)])
	}
	for ; p.airing.End <= min(p.now, p.stop); p.airing.next() {
		p.played++
		p.activeSamples += p.airing.End - p.airing.Start
	}
	p.out.Sensed(p.now)
	if p.Finished() {
		if err := p.endBurst(); err != nil {
			return err
		}
		return pump.ErrDone
	}
	return p.write(p.now+p.timing.Turnaround-p.timing.Step, p.now+p.timing.WriteAhead)
}

// Finished reports whether the player has reached a limit. Once Run has returned, any goroutine may ask.
func (p *Player) Finished() bool {
	switch m := p.monitor; {
	case p.now >= p.stop:
		return true
	case p.opt.Arrivals == 0:
		return false
	case m != nil:
		return m.meter.Arrivals() >= p.opt.Arrivals || m.untrainedInARow >= maxUntrained
	}
	return p.played >= p.opt.Arrivals
}

// write sends the active samples from earliest up to horizon.
func (p *Player) write(earliest, horizon int64) error {
	for {
		from, end := max(p.written, p.writing.Start), min(p.writing.End, p.stop)
		switch {
		case from >= horizon, from >= end && p.writing.End >= p.stop && !p.open:
			return nil
		case from >= end:
			// The tail waits until the gate will pass all of it, where the write-ahead allows that.
			if p.open && from+burst.TailSamples > horizon && from > earliest+p.timing.Step {
				return nil
			}
			if err := p.endBurst(); err != nil {
				return err
			}
			p.nextArrival()
		case from < earliest:
			if err := p.endBurst(); err != nil {
				return err
			}
			p.skipped += min(earliest, end) - from
			p.written = max(p.written, min(earliest, end))
		default:
			x := p.samples[:min(end, horizon, from+writeSamples)-from]
			p.signal.fill(from, x)
			if p.monitor != nil {
				p.monitor.listener.sent.write(from, x)
			}
			p.written, p.open = from+int64(len(x)), true
			if err := p.out.Write(from, x, false); err != nil {
				return err
			}
		}
	}
}

func (p *Player) endBurst() error {
	if !p.open {
		return nil
	}
	from, tail := p.written, p.samples[:min(burst.TailSamples, max(p.now+p.timing.WriteAhead-p.written, 0))]
	clear(tail)
	p.written, p.open = from+int64(len(tail)), false
	return p.out.Write(from, tail, true)
}
