// Package port connects a node's MAC to the source and the sink of its packets.
package port

import "github.com/fdmacd/fdmacd/mac"

// Queue takes packets for transmission. A station is one.
type Queue interface {
	Room(to mac.Address) bool
	Enqueue(p mac.Packet) bool
	// Backlog returns the bytes, headers included, of the frames that have yet to be sent once.
	Backlog(to mac.Address) int
	// Stored returns the frames that it keeps until they are acknowledged.
	Stored() int
}

// Port is the sample path's side of a packet interface. Its methods are called by the
// node's one goroutine, and neither wait nor allocate.
type Port interface {
	// Offer moves waiting packets into the queue. now is the sample time.
	Offer(now int64, q Queue)
	// Deliver takes a received packet, whose payload it must not keep.
	Deliver(p mac.Packet)
	// Counters returns the counts so far.
	Counters() Counters
	// Ledger returns the record of the packets that it has sent, which the MAC's outcomes must be given to.
	Ledger() Ledger
}

// Counters count a port's packets.
type Counters struct {
	// Offered counts packets that the MAC took, and Refused those dropped because
	// there was no room for them, here or in the kernel, they waited too long, or they cannot be carried.
	Offered, Refused uint64
	// Delivered counts received packets that were passed on, and DeliveredBytes their
	// payload. Undelivered counts those that had to be dropped instead.
	Delivered, DeliveredBytes, Undelivered uint64
	// Test packets that failed their check. They do not count as Delivered.
	Corrupt, Duplicate, OutOfOrder uint64
}

// stored is a packet that owns its bytes.
type stored struct {
	packet mac.Packet
	bytes  [mac.MaxPayloadBytes]byte
}

func (s *stored) set(p mac.Packet) {
	s.packet = p
	s.packet.Payload = s.bytes[:copy(s.bytes[:], p.Payload)]
}
