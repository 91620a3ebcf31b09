// Package eventsim simulates a network without samples. Its nodes are the daemon's own
// stations. Frames cross the channel whole, and a detector's energies are drawn from
// their exact distribution, once for each stretch in which nothing changes.
//
// The cost of a change on the channel is linear in the nodes. Where they all hear each other
// alike they share one view of it, an ear, and the frames of one burst are no change. Otherwise each
// has an ear of its own, and every frame and every step of fading is a change.
package eventsim

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const (
	never = math.MaxInt64
	// pollEvents is the number of events between two looks at the context.
	pollEvents = 1 << 8
)

// Engine is one simulation. Any goroutine may call its methods but Run.
type Engine struct {
	params
	nodes      []*node
	senders    []*node // the rest only reply, which needs neither carrier sense nor timers
	holders    []*node // without clearance, those that are not dormant
	byAddress  map[mac.Address]*node
	traffic    *wiring.Traffic
	observers  []network.Observer
	supervisor *extension.Supervisor
	draws      draws

	now                int64
	published          atomic.Int64
	nextTick, nextFade int64
	// wakes holds each node's next time to act. soonest is the least of them, or a
	// time before it that has gone stale.
	wakes   []int64
	soonest int64

	air      air
	ears     []ear
	links    *links // nil if all nodes share one ear
	landed   flight // scratch for the frame being delivered
	primary  primaryUser
	meter    *primary.Meter
	findings *score.Findings
}

// Now returns how far the simulation has come, in samples.
func (e *Engine) Now() int64 { return e.published.Load() }

// Evacuation returns the measurements up to Now.
func (e *Engine) Evacuation() loopback.Evacuation { return e.meter.Snapshot() }

// Delays returns the evacuation delays up to Now, as primary.Meter.Delays does.
func (e *Engine) Delays() []int64 { return e.meter.Delays() }

// PrimaryActive implements network.Truth.
func (e *Engine) PrimaryActive(start, end int64) int64 { return e.primary.log.Active(start, end) }

// Status implements network.Engine.
func (e *Engine) Status() network.Status {
	return network.Status{
		Driver: summary.EventsDriver, Kernels: "go", SampleRateHz: e.sampleRateHz, Samples: e.Now(),
		Loopback: &network.LoopbackStatus{PrimaryActive: e.PrimaryActive(e.Now()-1, e.Now()) > 0, Evacuation: e.Evacuation(), RadarsFound: e.findings.Radars()},
	}
}

// Run implements network.Engine. Only an observer or a policy can make it fail.
func (e *Engine) Run(ctx context.Context) (*summary.Result, error) {
	began := time.Now()
	err := e.supervisor.Run(ctx, func(ctx context.Context) error {
		e.run(ctx)
		return nil
	})
	e.publish()
	return e.result(time.Since(began)), errors.Join(err, network.End(e.observers, e.now))
}

func (e *Engine) run(ctx context.Context) {
	for _, n := range e.nodes {
		n.advance()
		if n.traffic.Sends() || e.notices {
			e.senders = append(e.senders, n)
		}
	}
	for i := 1; e.now < e.stop; i++ {
		e.step()
		if i%pollEvents == 0 {
			e.publish()
			if ctx.Err() != nil {
				break
			}
		}
	}
}

func (e *Engine) publish() {
	e.measure()
	e.meter.Advance(e.now)
	e.published.Store(e.now)
}

// measure tells the meter what has been radiated since it was last told.
func (e *Engine) measure() {
	if e.air.transmitters > 0 && e.now > e.air.measured {
		e.meter.Radiated(primary.Span{Start: e.air.measured, End: e.now})
	}
	e.air.measured = e.now
}

// step goes to the next time at which anything happens.
func (e *Engine) step() {
	airEdge, primaryEdge := e.air.nextEdge(), e.primary.nextEdge()
	e.now = min(airEdge, primaryEdge, e.soonest, e.nextTick, e.nextFade, e.stop)
	e.primary.log.Advance(e.now)
	if e.now == e.nextTick {
		e.nextTick += e.tick
		e.senseTick()
	}
	fades := e.now == e.nextFade
	if fades {
		e.nextFade += e.links.stepSamples
	}
	switch {
	case e.now == primaryEdge:
		e.change(true)
	case fades, e.now == airEdge && !e.continueBurst():
		e.change(false)
	}
	if e.now == e.soonest {
		e.wakeDue()
	}
}

// senseTick gives a block to each detector that can hear anything.
func (e *Engine) senseTick() {
	if !e.shared() || e.ears[0].locked == 0 {
		for _, n := range e.nodes {
			n.senseAndReact()
		}
		return
	}
	for i := 0; i < len(e.air.flights); i++ { // reacting may change the flights
		if f := &e.air.flights[i]; f.onAir {
			f.from.senseAndReact()
		}
	}
}

// change moves the channel to its next state, and lets every node see it.
func (e *Engine) change(primaryToo bool) {
	if e.clearance {
		for _, n := range e.nodes {
			n.sense()
		}
	}
	for _, n := range e.holders {
		n.sense()
	}
	e.measure()
	if primaryToo {
		e.switchPrimary()
	}
	e.hearPrimary()
	e.landFrames()
	e.launchFrames()
	for _, n := range e.senders {
		n.hearCarrier()
		n.advance()
	}
}

func (e *Engine) wakeDue() {
	e.soonest = never
	for i, at := range e.wakes {
		if at <= e.now {
			e.nodes[i].sense()
			e.nodes[i].advance()
		}
		e.soonest = min(e.soonest, e.wakes[i])
	}
}

func (e *Engine) result(wall time.Duration) *summary.Result {
	status := e.Status()
	run := status.Summary(wall, e.deadline)
	run.Flows = e.traffic.Counts()
	for i := range run.Flows {
		run.Flows[i].DeliveredBytes = run.Flows[i].DeliveredBytes / tokenBytes * uint64(e.payloadBytes)
	}
	for _, n := range e.nodes {
		counters := n.traffic.Counters()
		counters.DeliveredBytes = counters.Delivered * uint64(e.payloadBytes)
		report := n.Report()
		if e.clips {
			report.Floors.Own.Power = 0
		}
		run.Nodes = append(run.Nodes, summary.Node{MAC: n.Counters(), Port: counters, Ledger: n.traffic.Ledger(), Sensor: report})
		run.Truth.Add(n.scorer, e.now)
	}
	return summary.New(run)
}
