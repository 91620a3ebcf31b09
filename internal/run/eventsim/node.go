package eventsim

import (
	"slices"

	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// node is a station, and its mac.Host.
type node struct {
	*station.Station
	engine   *Engine
	index    int
	detector sensing.Detector
	traffic  *port.Generator
	scorer   *score.Scorer
	tap      func(mac.Event) // or nil

	// The traffic has more to offer at offerAt, or once the queue is no longer this long.
	offerAt int64
	queued  int

	onAir, carrier bool
	sensed         int64
	// Without clearance, nothing depends on a detector outside its node's reservations.
	// It is then dormant.
	dormant bool
}

// sense gives the detector all up to now. The channel has not changed since it last did.
func (n *node) sense() {
	e := n.engine
	if n.dormant {
		return
	}
	label, gaussian := sensing.Quiet, 1+float64(e.air.transmitters)*e.channel.Signal
	switch {
	case n.onAir && n.FullDuplexBurst():
		label, gaussian = sensing.Own, gaussian-e.channel.Signal+e.channel.SelfInterference
	case n.onAir || e.air.recognised > 0:
		label = sensing.Unsensed
	}
	for n.sensed < e.now {
		b := sensing.Block{Start: n.sensed, End: min(e.now, n.NextEdge()), Label: label}
		if label != sensing.Unsensed {
			b.Energy = e.noise * e.energy(float64(b.Samples()), gaussian)
		}
		n.sensed = b.End
		n.Observe(e.now, b, label == sensing.Unsensed && !n.onAir)
	}
}

// energy draws that of some samples of Gaussian power, and of the primary user.
func (e *Engine) energy(samples, gaussian float64) float64 {
	if e.steadyPrimary && e.primary.active {
		return gaussian * e.draws.withCarrier(samples, e.channel.Primary/gaussian)
	}
	return (gaussian + e.primaryPower()) * e.draws.gamma(samples)
}

func (n *node) senseAndReact() {
	before := n.detector.State()
	if n.sense(); n.detector.State() != before {
		n.advance()
	}
}

func (n *node) hearCarrier() {
	e := n.engine
	power := 1 + float64(e.air.transmitters)*e.channel.Signal + e.primaryPower()
	if busy := !n.onAir && (e.air.recognised > 0 || power >= sensing.CarrierRatio); busy != n.carrier {
		n.carrier = busy
		n.Carrier(e.now, busy, e.now)
	}
}

func (n *node) advance() {
	e := n.engine
	if e.now >= n.offerAt || n.Queued() != n.queued {
		n.traffic.Offer(e.now, n.MAC)
		n.offerAt, n.queued = n.traffic.NextDue(), n.Queued()
	}
	n.Advance(e.now)
	wake := min(n.Wake(), n.offerAt)
	e.wakes[n.index], e.soonest = wake, min(e.soonest, wake)
}

// Transmit implements mac.Host.
func (n *node) Transmit(start int64, rate mac.Rate, frame *mac.Frame) {
	e := n.engine
	f := flight{from: n, start: start, end: start + e.airtime(frame.Kind, rate, frame.Len()), rate: rate, frame: *frame}
	copy(f.payload[:], frame.Payload)
	e.air.flights = append(e.air.flights, f)
}

// Cut implements mac.Host.
func (n *node) Cut() int64 {
	e := n.engine
	return max(e.air.cut(n, e.now+e.written), e.now)
}

// Deliver implements mac.Host.
func (n *node) Deliver(p mac.Packet) { n.traffic.Deliver(p) }

// Notify implements mac.Host.
func (n *node) Notify(event mac.Event) {
	n.scorer.Note(event)
	if n.tap != nil {
		n.tap(event)
	}
	if !n.engine.clearance && (event.Kind == mac.Reserved || event.Kind == mac.Released) {
		e := n.engine
		e.holders = slices.DeleteFunc(e.holders, func(h *node) bool { return h == n })
		if n.dormant, n.sensed = event.Kind == mac.Released, e.now; !n.dormant {
			e.holders = append(e.holders, n)
		}
	}
}
