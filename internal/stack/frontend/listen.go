package frontend

import (
	"cmp"
	"math"

	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

// Search looks in cleaned samples for other nodes: their frames, and their carrier over a
// noise floor, which is 0 while unknown. Unless the node shares the channel, it rests while
// that transmits, when any other signal is left to the detector.
func (f *FrontEnd) Search(start int64, x []complex64, noiseFloor float64) {
	if f.receiver == nil {
		return
	}
	f.carrier.SetFloor(cmp.Or(noiseFloor, math.Inf(1))) // nothing is sent before the floor is known
	if f.preambles != nil {
		f.preambles.floor = float32(noiseFloor * pieceSamples)
	}
	for len(x) > 0 {
		deaf, until := f.Deaf(start)
		count := min(until-start, int64(len(x)))
		if !deaf { // what the canceller leaves may pass for a carrier
			f.carrier.Process(start, x[:count])
		}
		if deaf && !f.shared {
			f.Deafen()
		} else {
			f.hearing = true
			f.receiver.Process(start, x[:count])
		}
		start, x = start+count, x[count:]
	}
}

// Deafen ends the frame being received, if any.
func (f *FrontEnd) Deafen() {
	if f.hearing {
		f.hearing = false
		f.receiver.Flush()
	}
}

// Carrier reports whether another transmitter is on the air at time now, and when
// there last was one.
func (f *FrontEnd) Carrier(now int64) (busy bool, edge int64) {
	busy, edge = f.carrier.Busy(now)
	return busy || f.inFrame, max(edge, f.frameEnd)
}

// handler marks the frames that the PHY finds, and passes them on.
type handler struct{ *FrontEnd }

func (h handler) Header(header phy.Header) {
	h.inFrame, h.headerEnd = true, header.End
	h.Mark(Neighbour, header.Start, header.End)
}

func (h handler) Wants(header phy.Header, head []byte) bool { return h.frames.Wants(header, head) }

func (h handler) Frame(f *phy.Frame) {
	h.inFrame, h.frameEnd = false, f.End
	if f.Status == phy.Aborted {
		h.Trim(Neighbour, f.End)
	}
	if h.preambles != nil { // a frame that another has taken over is still on the air
		h.preambles.frameEnded(f.Start, h.headerEnd)
	}
	h.frames.Frame(f)
}
