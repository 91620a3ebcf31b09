package node

import (
	"github.com/fdmacd/fdmacd/internal/energy"
	"github.com/fdmacd/fdmacd/internal/phy"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// listener finds other nodes in the received samples: their frames, and their
// carrier. It rests while the node transmits, when any other signal is left to the
// detector.
type listener struct {
	node     *Node
	receiver *phy.Receiver
	carrier  sensing.Carrier
	frame    mac.Frame

	hearing  bool
	inFrame  bool
	frameEnd int64
	reported struct {
		busy bool
		edge int64
	}
}

func (l *listener) init(n *Node) {
	l.node, l.receiver = n, phy.NewReceiver(l)
	l.carrier.SetFloor(n.cfg.Floors.Quiet.Power)
}

func (l *listener) hear(start int64, x []complex64) {
	n := l.node
	for len(x) > 0 {
		deaf, until := n.stream.Deaf(start)
		count := min(until-start, int64(len(x)))
		if deaf {
			l.deafen()
		} else {
			l.hearing = true
			l.carrier.Process(start, x[:count])
			l.receiver.Process(start, x[:count])
		}
		start, x = start+count, x[count:]
	}
	busy, edge := l.carrier.Busy(n.now)
	busy, edge = busy || l.inFrame, max(edge, l.frameEnd)
	if busy != l.reported.busy || !busy && edge != l.reported.edge {
		l.reported.busy, l.reported.edge = busy, edge
		n.station.Carrier(n.now, busy, edge)
	}
}

// deafen ends the frame being received, if any.
func (l *listener) deafen() {
	if l.hearing {
		l.hearing = false
		l.receiver.Flush()
	}
}

// Header implements phy.Handler.
func (l *listener) Header(h phy.Header) {
	l.inFrame = true
	l.node.stream.Mark(energy.Neighbour, h.Start, h.End)
}

// Wants implements phy.Handler.
func (l *listener) Wants(_ phy.Header, head []byte) bool { return l.node.station.Wants(head) }

// Frame implements phy.Handler.
func (l *listener) Frame(f *phy.Frame) {
	n := l.node
	l.inFrame, l.frameEnd = false, f.End
	switch {
	case f.Status == phy.Aborted:
		n.stats.Frames.Aborted++
		n.stream.Trim(energy.Neighbour, f.End)
	case f.Status == phy.Skipped:
		n.stats.Frames.Skipped++
	case !f.FCSOK:
		n.stats.Frames.Damaged++
	case l.frame.Parse(f.PSDU) != nil:
		n.stats.Frames.Foreign++
	default:
		n.stats.Frames.Good++
		n.station.Receive(n.now, &l.frame, mac.Reception{End: f.End, SNRdB: f.SNRdB})
	}
}
