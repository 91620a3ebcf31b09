package node

import (
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

// host carries out the station's decisions, and brings it the frames of the front end.
type host struct{ *Node }

func (h host) Transmit(start int64, rate mac.Rate, f *mac.Frame, purpose burst.Purpose) {
	h.front.MarkOwn(start, h.sender.load(start, phy.Rate(rate), f), purpose)
}

func (h host) Cut() (offAir int64, abandoned bool) {
	offAir, abandoned = h.sender.cut()
	if abandoned {
		h.front.Trim(frontend.Own, offAir)
	}
	return offAir, abandoned
}

func (h host) Deliver(p mac.Packet) {
	h.stats.Peers.admit(p.From).ReceivedBytes += uint64(len(p.Payload))
	h.cfg.Port.Deliver(p)
}

func (h host) Settled(o mac.Outcome) {
	h.stats.Carried.add(o)
	h.cfg.Port.Ledger().Settled(o)
}

func (h host) Notify(e mac.Event) {
	h.stats.note(e)
	if h.cfg.Taps.Event != nil {
		h.cfg.Taps.Event(e)
	}
}

func (h host) Wants(_ phy.Header, head []byte) bool { return h.station.Wants(head) }

func (h host) Frame(f *phy.Frame) {
	if f.FCSOK && h.cfg.Taps.Frame != nil {
		h.cfg.Taps.Frame(Frame{Header: f.Header, PSDU: f.PSDU, SNRdB: f.SNRdB})
	}
	switch frames := &h.stats.Frames; {
	case f.Status == phy.Aborted:
		frames.Aborted++
	case f.Status == phy.Skipped:
		frames.Skipped++
	case !f.FCSOK:
		frames.Damaged++
	case h.frame.Parse(f.PSDU) != nil:
		frames.Foreign++
	default:
		frames.Good++
		if peer := h.stats.Peers.find(h.frame.From); peer != nil {
			peer.SNRdB, peer.Heard = f.SNRdB, true
		}
		h.station.Receive(h.now, &h.frame, mac.Reception{End: f.End, SNRdB: f.SNRdB})
	}
}
