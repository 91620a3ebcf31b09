package eventsim

import (
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

// flight is a frame that is planned, or on the air.
type flight struct {
	from       *node
	start, end int64
	rate       mac.Rate
	purpose    burst.Purpose
	frame      mac.Frame
	payload    [tokenBytes]byte

	onAir bool
	// recognised says that its header was heard, and damaged that the rest was not.
	recognised, damaged bool
	// follows says that it began as the frame before it ended.
	follows bool
}

// air holds the flights, those of one node in time order.
type air struct {
	flights                  []flight
	transmitters, recognised int // among the flights on the air
	measured                 int64
}

func (a *air) nextEdge() int64 {
	edge := int64(never)
	for i := range a.flights {
		if f := &a.flights[i]; f.onAir {
			edge = min(edge, f.end)
		} else {
			edge = min(edge, f.start)
		}
	}
	return edge
}

// cut stops a node's flights at a time, and returns the end of what is left of them.
func (a *air) cut(n *node, at int64) (offAir int64, abandoned bool) {
	planned := len(a.flights)
	a.flights = slices.DeleteFunc(a.flights, func(f flight) bool { return f.from == n && !f.onAir && f.start >= at })
	for i := range a.flights {
		if f := &a.flights[i]; f.from == n {
			if f.end > at {
				f.end, f.damaged, abandoned = at, true, true
			}
			offAir = f.end
		}
	}
	return offAir, abandoned || len(a.flights) < planned
}

// sinrDB returns a lone frame's power over the noise and the primary user.
func (e *Engine) sinrDB() float64 { return dsp.Decibels(e.channel.Signal / (1 + e.primaryPower())) }

func (e *Engine) decodable(rate mac.Rate) bool { return e.sinrDB() >= phy.Rate(rate).SensitivityDB() }

// continueBurst handles the one change that other nodes cannot tell from none: a lone
// node's frame ends, and its next begins. It reports whether that is what is due.
func (e *Engine) continueBurst() bool {
	ends, starts := -1, -1
	for i := range e.air.flights {
		switch f := &e.air.flights[i]; {
		case f.onAir:
			ends = i
		case f.start == e.now && starts >= 0:
			return false
		case f.start == e.now:
			starts = i
		}
	}
	if e.air.transmitters != 1 || starts < 0 {
		return false
	}
	old, next := &e.air.flights[ends], &e.air.flights[starts]
	if old.end != e.now || old.from != next.from || old.recognised != e.decodable(mac.Rate(phy.Rates[0])) {
		return false
	}
	next.onAir, next.follows, next.recognised, next.from.purpose = true, true, old.recognised, next.purpose
	next.damaged = next.damaged || !e.decodable(next.rate)
	e.land(ends)
	return true
}

func (e *Engine) landFrames() {
	for i := 0; i < len(e.air.flights); i++ {
		if f := &e.air.flights[i]; f.onAir && f.end == e.now {
			f.from.onAir = false
			e.air.transmitters--
			if f.recognised {
				e.air.recognised--
			}
			e.land(i)
			i--
		}
	}
}

// land takes a flight off the air, and gives its frame to those that would decode it.
// After the first data frame of a burst, only its receiver does.
func (e *Engine) land(i int) {
	f := &e.landed
	*f = e.air.flights[i]
	e.air.flights = slices.Delete(e.air.flights, i, i+1)
	if f.damaged || !f.recognised {
		return
	}
	if f.frame.Kind == mac.Data {
		f.frame.Payload = f.payload[:]
	}
	reception := mac.Reception{End: e.now, SNRdB: float32(e.sinrDB())}
	if f.frame.Kind == mac.Data && f.follows && !f.frame.To.IsGroup() {
		if n := e.byAddress[f.frame.To]; n != nil && n != f.from {
			n.Receive(e.now, &f.frame, reception)
		}
		return
	}
	for _, n := range e.nodes {
		if n != f.from {
			n.Receive(e.now, &f.frame, reception)
		}
	}
}

// launchFrames starts the frames that are due. All arrive equally strong, so any
// overlap destroys every frame in it, and hides the header of one that starts in it.
func (e *Engine) launchFrames() {
	a := &e.air
	for i := range a.flights {
		if f := &a.flights[i]; !f.onAir && f.start == e.now {
			f.onAir, f.from.onAir, f.from.purpose = true, true, f.purpose
			a.transmitters++
		}
	}
	for i := range a.flights {
		f := &a.flights[i]
		if !f.onAir {
			continue
		}
		if f.start == e.now && !f.recognised && a.transmitters == 1 && e.decodable(mac.Rate(phy.Rates[0])) {
			f.recognised = true
			a.recognised++
		}
		f.damaged = f.damaged || a.transmitters > 1 || !e.decodable(f.rate)
	}
}
