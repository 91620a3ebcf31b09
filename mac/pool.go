package mac

import "cmp"

// poolParcels is the number of frames' contents that a node stores in each direction: two
// whole windows.
const poolParcels = 2 * windowFrames

// handle names a parcel in a pool. The zero handle is none.
type handle uint16

// pool is a fixed store of parcels. It reuses the handle freed last, so that memory
// which is never needed is never touched.
type pool struct {
	bytes  []byte
	stride int // the largest payload
	// times holds the Since of each packet, timeStride for a parcel.
	times      []int64
	timeStride int
	slots      [poolParcels + 1]struct {
		to        Address
		etherType uint16
		length    uint16
		next      handle // in a queue, or in the free list
		kind      Kind
		packets   uint8 // of those that the node sends
	}
	free    handle
	touched handle
	stored  int
}

// newPool returns a pool whose parcels can be joined until they hold mostPackets.
func newPool(cfg *Config, mostPackets int) *pool {
	stride := max(cfg.payloadBytes(), cfg.AggregateBytes)
	return &pool{bytes: make([]byte, poolParcels*stride), stride: stride, times: make([]int64, poolParcels*mostPackets), timeStride: mostPackets}
}

func (c *Config) payloadBytes() int { return cmp.Or(c.PayloadBytes, MaxPayloadBytes) }

func (p *pool) full() bool { return p.stored == poolParcels }

// put stores a copy of a parcel, and returns 0 if the pool is full or the parcel too long.
func (p *pool) put(c parcel) handle {
	h := p.free
	switch {
	case len(c.Payload) > p.stride || p.full():
		return 0
	case h != 0:
		p.free = p.slots[h].next
	default:
		p.touched++
		h = p.touched
	}
	p.stored++
	s := &p.slots[h]
	s.to, s.etherType, s.length, s.next, s.kind, s.packets = c.To, c.EtherType, uint16(len(c.Payload)), 0, c.kind, 1
	*p.since(h, 0) = c.Since
	copy(p.get(h).Payload, c.Payload)
	return h
}

func (p *pool) get(h handle) parcel {
	s := &p.slots[h]
	return parcel{Packet{To: s.to, EtherType: s.etherType, Payload: p.bytes[int(h-1)*p.stride:][:s.length:p.stride]}, s.kind}
}

func (p *pool) since(h handle, packet int) *int64 { return &p.times[int(h-1)*p.timeStride+packet] }

func (p *pool) release(h handle) {
	p.slots[h].next, p.free = p.free, h
	p.stored--
}

// queue is a first-in, first-out list of the parcels of one pool.
type queue struct {
	head, tail      handle
	length, packets int
	bytes           int // of their frames
}

func (q *queue) push(p *pool, h handle) {
	if q.length == 0 {
		q.head = h
	} else {
		p.slots[q.tail].next = h
	}
	q.tail = h
	q.length++
	q.packets += int(p.slots[h].packets)
	q.bytes += p.get(h).frameBytes()
}

// join adds a packet to the last parcel, as pool.join does.
func (q *queue) join(p *pool, packet Packet, limitBytes int) bool {
	if q.length == 0 {
		return false
	}
	before := p.get(q.tail).frameBytes()
	joined := p.join(q.tail, packet, limitBytes)
	if !joined {
		return false
	}
	q.packets++
	q.bytes += p.get(q.tail).frameBytes() - before
	return true
}

func (q *queue) pop(p *pool) handle {
	h := q.head
	q.head = p.slots[h].next
	q.length--
	q.packets -= int(p.slots[h].packets)
	q.bytes -= p.get(h).frameBytes()
	return h
}
