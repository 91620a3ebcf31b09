package eventsim

import (
	"slices"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/mac"
)

// flight is a frame that is planned, or on the air.
type flight struct {
	serial     int64 // from 1
	from       *node
	start, end int64
	rate       mac.Rate
	purpose    burst.Purpose
	frame      mac.Frame

	onAir bool
	// cut says that its end was not sent.
	cut bool
	// follows says that it began as the frame before it ended.
	follows bool
}

// air holds the flights, those of one node in time order.
type air struct {
	flights      []flight
	transmitters int   // the flights on the air
	serial       int64 // of the newest flight
	measured     int64
	// spare holds the payloads of the flights that have landed, for those to come.
	spare [][]byte
}

// add plans a flight, with a copy of its payload.
func (a *air) add(f flight) {
	a.serial++
	f.serial = a.serial
	var payload []byte
	if last := len(a.spare) - 1; last >= 0 {
		payload, a.spare = a.spare[last][:0], a.spare[:last]
	}
	f.frame.Payload = append(payload, f.frame.Payload...)
	a.flights = append(a.flights, f)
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
				f.end, f.cut, abandoned = at, true, true
			}
			offAir = f.end
		}
	}
	return offAir, abandoned || len(a.flights) < planned
}

// continueBurst handles the one change that other nodes cannot tell from none: a lone
// node's frame ends, and its next begins. It reports whether that is what is due.
func (e *Engine) continueBurst() bool {
	if !e.shared() {
		return false
	}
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
	old, next, h := &e.air.flights[ends], &e.air.flights[starts], &e.ears[0]
	recognised := h.locked != 0
	if old.end != e.now || old.from != next.from || recognised != h.decodes(e.channel.Signal, headerRate) {
		return false
	}
	next.onAir, next.follows, next.from.purpose = true, true, next.purpose
	whole := !h.damaged
	if recognised {
		h.locked, h.damaged = next.serial, !h.decodes(e.channel.Signal, next.rate)
	}
	if f := e.land(ends); recognised && whole {
		e.deliver(f, h)
	}
	return true
}

func (e *Engine) landFrames() {
	for i := 0; i < len(e.air.flights); i++ {
		if f := &e.air.flights[i]; !f.onAir || f.end != e.now {
			continue
		}
		f := e.land(i)
		f.from.onAir = false
		e.air.transmitters--
		i--
		for k := range e.ears {
			h := &e.ears[k]
			if h.locked != f.serial {
				continue
			}
			h.locked = 0
			if !h.damaged {
				e.deliver(f, h)
			}
		}
	}
}

// land takes a flight off the air. The result is valid until the next call.
func (e *Engine) land(i int) *flight {
	if e.landed.frame.Payload != nil {
		e.air.spare = append(e.air.spare, e.landed.frame.Payload)
	}
	e.landed = e.air.flights[i]
	e.air.flights = slices.Delete(e.air.flights, i, i+1)
	return &e.landed
}

// deliver gives a frame to the nodes of an ear that has heard all of it. After the first data
// frame of a burst, only its receiver decodes it.
func (e *Engine) deliver(f *flight, h *ear) {
	if f.cut {
		return
	}
	reception := mac.Reception{End: e.now, SNRdB: float32(h.sinrDB(h.signal, 0))}
	if f.frame.Kind.CarriesData() && f.follows && !f.frame.To.IsGroup() {
		if n := e.byAddress[f.frame.To]; n != nil && n != f.from {
			n.Receive(e.now, &f.frame, reception)
		}
		return
	}
	for _, n := range h.nodes {
		if n != f.from {
			n.Receive(e.now, &f.frame, reception)
		}
	}
}

// launchFrames starts the frames that are due, and lets every ear hear what is then on the air.
func (e *Engine) launchFrames() {
	a := &e.air
	for i := range a.flights {
		if f := &a.flights[i]; !f.onAir && f.start == e.now {
			f.onAir, f.from.onAir, f.from.purpose = true, true, f.purpose
			a.transmitters++
		}
	}
	for i := range e.ears {
		e.hearFrames(&e.ears[i])
	}
}
