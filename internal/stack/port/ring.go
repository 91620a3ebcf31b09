package port

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/mac"
)

// stored is a packet that owns its bytes.
type stored struct {
	packet mac.Packet
	bytes  [mac.MaxPayloadBytes]byte
}

func (s *stored) set(p mac.Packet) {
	s.packet = p
	s.packet.Payload = s.bytes[:copy(s.bytes[:], p.Payload)]
}

// packetRing carries packets from one goroutine to another. The dsp.Ring does the
// ordering and the waking; the Start of each of its blocks is an index into slots.
type packetRing struct {
	*dsp.Ring
	slots []stored
	next  int // the producer's
}

func newPacketRing(packets int) *packetRing {
	return &packetRing{Ring: dsp.NewRing(packets, 1), slots: make([]stored, packets)}
}

// put copies a packet in, and returns false if the ring is full.
func (r *packetRing) put(p mac.Packet) bool {
	b := r.Reserve()
	if b == nil {
		return false
	}
	r.slots[r.next].set(p)
	b.Start, r.next = int64(r.next), (r.next+1)%len(r.slots)
	r.Commit()
	return true
}

// packet returns what a block stands for. Its payload is valid until Release.
func (r *packetRing) packet(b *dsp.Block) mac.Packet { return r.slots[b.Start].packet }
