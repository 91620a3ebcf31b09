package mac

import (
	"encoding/binary"
	"sort"
)

// Packets that wait for one peer share a frame, which saves their preambles and their sequence numbers. The frame is
// 802.11's A-MSDU, and is sent, acknowledged and repeated as a whole. A node says that it takes such
// frames by an odd Duration in its block acknowledgements, which reserve nothing.

const (
	// mostAggregated is the most packets that a node puts into one Aggregate.
	mostAggregated = 32

	// A subframe has the two addresses, its length, and the LLC/SNAP header. Each starts at a multiple of subframeAlign.
	subframeHeaderBytes = 14
	subframeAlign       = 4
)

// SubframeBytes returns what a packet adds to the Payload of an Aggregate. The last one adds up to 3 bytes less.
func SubframeBytes(payloadBytes int) int {
	return aligned(subframeHeaderBytes + snapBytes + payloadBytes)
}

func aligned(bytes int) int { return (bytes + subframeAlign - 1) / subframeAlign * subframeAlign }

// appendSubframe appends a packet to the Payload of an Aggregate. The packet's own may lie where that will be.
func appendSubframe(body []byte, p Packet) []byte {
	start := aligned(len(body))
	payloadAt := start + subframeHeaderBytes + snapBytes
	copy(body[payloadAt:payloadAt+len(p.Payload)], p.Payload)
	clear(body[len(body):start])
	body = append(append(body[:start], p.To[:]...), p.From[:]...)
	body = binary.BigEndian.AppendUint16(body, uint16(snapBytes+len(p.Payload)))
	body = binary.BigEndian.AppendUint16(append(body, snapPrefix[:]...), p.EtherType)
	return body[:payloadAt+len(p.Payload)]
}

// nextSubframe returns the first packet in the Payload of an Aggregate, and the subframes after it.
func nextSubframe(body []byte) (p Packet, rest []byte, ok bool) {
	const payloadAt = subframeHeaderBytes + snapBytes
	if len(body) < payloadAt {
		return Packet{}, nil, false
	}
	end := subframeHeaderBytes + int(binary.BigEndian.Uint16(body[12:]))
	if end < payloadAt || end != len(body) && aligned(end) >= len(body) || [6]byte(body[subframeHeaderBytes:]) != snapPrefix {
		return Packet{}, nil, false
	}
	p = Packet{To: Address(body), From: Address(body[6:]), EtherType: binary.BigEndian.Uint16(body[payloadAt-2:]), Payload: body[payloadAt:end]}
	return p, body[min(aligned(end), len(body)):], true
}

// subframesAreValid reports whether the Payload holds whole subframes, one or more, each with the frame's own addresses.
func (f *Frame) subframesAreValid() bool {
	for rest := f.Payload; ; {
		p, after, ok := nextSubframe(rest)
		if !ok || p.To != f.To || p.From != f.From {
			return false
		}
		if len(after) == 0 {
			return true
		}
		rest = after
	}
}

// parcel is the content of one data frame. Unless its kind is Data, the Payload holds subframes.
type parcel struct {
	Packet
	kind Kind
}

func (f *Frame) parcel() parcel {
	return parcel{Packet{To: f.To, From: f.From, EtherType: f.EtherType, Payload: f.Payload}, f.Kind}
}

// unpack takes the next packet out, and reports whether there was one.
func (c *parcel) unpack() (p Packet, ok bool) {
	if c.kind == Data {
		p, *c = c.Packet, parcel{}
		return p, true
	}
	p, c.Payload, ok = nextSubframe(c.Payload)
	return p, ok
}

func (c parcel) packets() (count int) {
	for _, ok := c.unpack(); ok; _, ok = c.unpack() {
		count++
	}
	return count
}

func (c parcel) frameBytes() int { return (&Frame{Kind: c.kind, Payload: c.Payload}).Len() }

func (c *Config) airtimeOf(p parcel, rate Rate) int64 { return c.Airtime(p.kind, rate, p.frameBytes()) }

// join adds a packet to a stored parcel, unless its Payload would then pass limitBytes, and reports whether it did.
func (p *pool) join(h handle, packet Packet, limitBytes int) bool {
	s, stored := &p.slots[h], p.get(h)
	used := aligned(len(stored.Payload))
	if s.kind == Data {
		used = SubframeBytes(len(stored.Payload))
	}
	if s.packets == mostAggregated || used+subframeHeaderBytes+snapBytes+len(packet.Payload) > limitBytes {
		return false
	}
	if s.kind == Data {
		stored.From = packet.From
		stored.Payload = appendSubframe(stored.Payload[:0], stored.Packet)
	}
	*p.since(h, int(s.packets)) = packet.Since
	s.kind, s.packets, s.length = Aggregate, s.packets+1, uint16(len(appendSubframe(stored.Payload, packet)))
	return true
}

// learnAggregation takes a peer's acknowledgement, and sets how long the next frames for it may grow: to an eighth of the shortest
// burst of any mode, so that they pack it well. At slow rates, where a preamble costs little, they thus stay small.
// A peer that takes none may have restarted as an older release, and cannot be sent those that it has missed.
func (o *outbox) learnAggregation(l *link, ack *Frame) {
	c := o.cfg
	room := c.Fragment - c.HalfDuplexSensing
	if c.Gap > 0 {
		room = min(room, c.Burst)
	}
	if ack.Duration%2 == 1 {
		l.aggregateBytes = sort.Search(c.AggregateBytes, func(bytes int) bool {
			return 8*c.Airtime(Aggregate, l.rate.last, aggregateOverheadBytes+bytes+1) > room
		})
		return
	}
	l.aggregateBytes = 0
	for seq := l.first; seq != l.next; seq = seqAdd(seq, 1) {
		if f := l.at(seq); f.fate == missing && o.pool.get(f.packet).kind == Aggregate {
			o.settle(l, f, &o.counters.Dropped.PeerRestart)
		}
	}
}

// split gives the first packet of the first parcel, which is an Aggregate, a frame of its own. It reports whether the pool had room.
func (q *queue) split(p *pool) bool {
	old, rest := q.head, p.get(q.head)
	before := rest.frameBytes()
	first, _ := rest.unpack()
	first.Since = *p.since(old, 0)
	h := p.put(parcel{first, Data})
	if h == 0 {
		return false
	}
	s := &p.slots[old]
	s.length, s.packets = uint16(copy(p.get(old).Payload, rest.Payload)), s.packets-1
	for i := range int(s.packets) {
		*p.since(old, i) = *p.since(old, i+1)
	}
	q.head, p.slots[h].next, q.bytes = h, old, q.bytes-before+p.get(h).frameBytes()
	if s.packets > 0 {
		q.length, q.bytes = q.length+1, q.bytes+p.get(old).frameBytes()
		return true
	}
	p.slots[h].next = s.next
	if q.tail == old {
		q.tail = h
	}
	p.release(old)
	return true
}
