package eventsim

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

// captureRatio is how many times stronger than all others together a frame must be to survive them.
// So frames that arrive equally strong destroy each other.
const captureRatio = 2

// ear is the channel as one node hears it or, where all links are alike, as all do. Powers are over
// the noise, and hold until the channel's next change.
type ear struct {
	nodes []*node
	// frames is the power of all frames on the air, and own the part of it that a sender must take off for its own.
	frames, own float64
	primary     float64
	// locked is the serial of the flight whose header was heard, or 0. That arrives at the power signal,
	// and damaged says that the rest of it has not been heard.
	locked  int64
	signal  float64
	damaged bool
}

// sinrDB returns a frame's power over the noise, the primary user and the other frames.
func (h *ear) sinrDB(signal, others float64) float64 {
	return dsp.Decibels(signal / (1 + h.primary + others))
}

func (h *ear) decodes(signal float64, rate mac.Rate) bool {
	others := max(h.frames-signal, 0)
	return signal > captureRatio*others && h.sinrDB(signal, others) >= phy.Rate(rate).SensitivityDB()
}

const headerRate mac.Rate = 6

// shared reports whether all nodes have one ear.
func (e *Engine) shared() bool { return e.links == nil }

// signalAt returns the power at which an ear hears a flight.
func (e *Engine) signalAt(h *ear, f *flight) float64 {
	if e.shared() {
		return e.channel.Signal
	}
	return e.links.power(f.from.index, h.nodes[0].index, e.now)
}

// hearPrimary brings each ear's primary user up to date.
func (e *Engine) hearPrimary() {
	for i := range e.ears {
		switch h := &e.ears[i]; {
		case !e.primary.active:
			h.primary = 0
		case e.shared():
			h.primary = e.channel.Primary
		default:
			h.primary = e.links.power(fromPrimary, i, e.now)
		}
	}
}

// hearFrames brings an ear up to date with the flights on the air.
func (e *Engine) hearFrames(h *ear) {
	flights := e.air.flights
	h.frames = 0
	for i := range flights {
		if flights[i].onAir {
			h.frames += e.signalAt(h, &flights[i])
		}
	}
	if !e.shared() && h.nodes[0].onAir && !h.nodes[0].Shares(e.now) { // its receiver rests
		h.locked = 0
		return
	}
	for i := range flights {
		f := &flights[i]
		if !f.onAir {
			continue
		}
		signal := e.signalAt(h, f)
		if f.start == e.now && h.locked != f.serial && h.decodes(signal, headerRate) {
			h.locked, h.damaged = f.serial, false
		}
		if h.locked == f.serial {
			h.signal, h.damaged = signal, h.damaged || !h.decodes(signal, f.rate)
		}
	}
}
