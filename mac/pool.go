package mac

import "cmp"

// poolPackets is the number of packets that a node stores in each direction: two
// whole windows.
const poolPackets = 2 * windowFrames

// handle names a packet in a pool. The zero handle is none.
type handle uint16

// pool is a fixed store of packets. It reuses the handle freed last, so that memory
// which is never needed is never touched.
type pool struct {
	bytes  []byte
	stride int // the largest payload
	slots  [poolPackets + 1]struct {
		since     int64
		to        Address
		etherType uint16
		length    uint16
		next      handle // in a queue, or in the free list
	}
	free    handle
	touched handle
}

func newPool(cfg *Config) *pool {
	stride := cmp.Or(cfg.PayloadBytes, MaxPayloadBytes)
	return &pool{bytes: make([]byte, poolPackets*stride), stride: stride}
}

func (p *pool) full() bool { return p.free == 0 && p.touched == poolPackets }

// put stores a copy of a packet, and returns 0 if the pool is full or the packet too long.
func (p *pool) put(packet Packet) handle {
	h := p.free
	switch {
	case len(packet.Payload) > p.stride:
		return 0
	case h != 0:
		p.free = p.slots[h].next
	case p.touched < poolPackets:
		p.touched++
		h = p.touched
	default:
		return 0
	}
	s := &p.slots[h]
	s.to, s.etherType, s.length, s.next = packet.To, packet.EtherType, uint16(len(packet.Payload)), 0
	s.since = packet.Since
	copy(p.get(h).Payload, packet.Payload)
	return h
}

func (p *pool) get(h handle) Packet {
	s := &p.slots[h]
	return Packet{To: s.to, EtherType: s.etherType, Payload: p.bytes[int(h-1)*p.stride:][:s.length], Since: s.since}
}

func (p *pool) release(h handle) {
	p.slots[h].next, p.free = p.free, h
}

// queue is a first-in, first-out list of the packets of one pool.
type queue struct {
	head, tail handle
	length     int
	bytes      int // of payload
}

func (q *queue) push(p *pool, h handle) {
	if q.length == 0 {
		q.head = h
	} else {
		p.slots[q.tail].next = h
	}
	q.tail = h
	q.length++
	q.bytes += int(p.slots[h].length)
}

func (q *queue) pop(p *pool) handle {
	h := q.head
	q.head = p.slots[h].next
	q.length--
	q.bytes -= int(p.slots[h].length)
	return h
}
