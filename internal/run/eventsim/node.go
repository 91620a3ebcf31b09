package eventsim

import (
	"slices"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// node is a station, and its host.
type node struct {
	*station.Station
	engine  *Engine
	index   int
	ear     *ear
	traffic *port.Generator
	scorer  *score.Scorer
	tap     func(mac.Event) // or nil

	// The traffic has more to offer at offerAt, or once the queue is no longer this long.
	offerAt int64
	queued  int

	onAir, carrier bool
	purpose        burst.Purpose // of the frame on the air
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
	var b frontend.Block
	gaussian, selfInterference := 1+n.ear.frames, 0.0
	switch {
	case n.onAir && !e.shared() && n.ear.locked != 0:
		b.Label, b.Cause = sensing.Unsensed, frontend.Neighbour
	case n.onAir && n.SensesThrough(n.purpose):
		b.Label, b.Cause, b.Purpose = sensing.Own, frontend.Own, n.purpose
		selfInterference = e.channel.SelfInterference
		gaussian = gaussian - n.ear.own + selfInterference
	case n.onAir: // with given floors its energy is of no use, and need not be drawn
		b.Label, b.Cause = sensing.Unsensed, frontend.Own
	case n.ear.locked != 0:
		b.Label, b.Cause = sensing.Unsensed, frontend.Neighbour
	default:
		b.Label = sensing.Quiet
	}
	// As on samples, a burst that cannot be decoded still shows our preamble from an SNR of about 0 dB.
	b.Preamble = gaussian-selfInterference >= 2
	for n.sensed < e.now {
		b.Start, b.End = n.sensed, min(e.now, n.NextEdge())
		if b.Label != sensing.Unsensed {
			b.Energy = e.noise * e.energy(float64(b.Samples()), gaussian, n.ear.primary)
		}
		n.sensed = b.End
		n.Observe(e.now, b)
	}
}

// energy draws that of some samples of Gaussian power, and of the primary user.
func (e *Engine) energy(samples, gaussian, primary float64) float64 {
	if e.steadyPrimary && e.primary.active {
		return gaussian * e.draws.withCarrier(samples, primary/gaussian)
	}
	return (gaussian + primary) * e.draws.gamma(samples)
}

func (n *node) senseAndReact() {
	before, found := n.Clearance(), n.Signal().Kind
	n.sense()
	if n.Clearance() != before || n.Signal().Kind != found {
		n.advance()
	}
}

func (n *node) hearCarrier() {
	e := n.engine
	power := 1 + n.ear.frames + n.ear.primary
	busy := n.ear.locked != 0 || power >= sensing.CarrierRatio
	if n.onAir {
		busy = !e.shared() && n.ear.locked != 0
	}
	if busy != n.carrier {
		n.carrier = busy
		n.Carrier(e.now, busy, e.now)
	}
}

func (n *node) advance() {
	e := n.engine
	if e.now >= n.offerAt || n.Queued() != n.queued {
		n.traffic.Offer(e.now, n.Station)
		n.offerAt, n.queued = n.traffic.NextDue(), n.Queued()
	}
	n.Advance(e.now)
	wake := min(n.Wake(), n.offerAt)
	e.wakes[n.index], e.soonest = wake, min(e.soonest, wake)
}

// Transmit implements station.Host.
func (n *node) Transmit(start int64, rate mac.Rate, frame *mac.Frame, purpose burst.Purpose) {
	end := start + n.engine.airtime(frame.Kind, rate, frame.Len())
	n.engine.air.add(flight{from: n, start: start, end: end, rate: rate, frame: *frame, purpose: purpose})
}

// Cut implements station.Host.
func (n *node) Cut() (offAir int64, abandoned bool) {
	e := n.engine
	offAir, abandoned = e.air.cut(n, e.now+e.written)
	return max(offAir, e.now), abandoned
}

// Deliver implements station.Host.
func (n *node) Deliver(p mac.Packet) { n.traffic.Deliver(p) }

// Settled implements station.Host.
func (n *node) Settled(o mac.Outcome) {
	o.PayloadBytes = n.engine.payloadBytes
	n.traffic.Ledger().Settled(o)
}

// Notify implements station.Host.
func (n *node) Notify(event mac.Event) {
	n.scorer.Note(event)
	if n.tap != nil {
		n.tap(event)
	}
	if !n.engine.clearance && (event.Kind == mac.Reserved || event.Kind == mac.Released) {
		e := n.engine
		e.holders = slices.DeleteFunc(e.holders, func(h *node) bool { return h == n })
		n.dormant, n.sensed = event.Kind == mac.Released, e.now
		if !n.dormant {
			e.holders = append(e.holders, n)
		}
	}
}
