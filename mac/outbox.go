package mac

import "math/rand/v2"

// Room reports whether Enqueue would take a packet for the address.
func (m *MAC) Room(to Address) bool { return m.outbox.room(to) }

// Enqueue copies a packet into the queue for its receiver. It returns false if the
// queue is full or the payload is too long; the packet is then the
// caller's to keep or to count as dropped.
func (m *MAC) Enqueue(p Packet) bool { return m.outbox.enqueue(p) }

// Queued returns the number of packets that wait for their first transmission.
func (m *MAC) Queued() int { return m.outbox.queued() }

// Stored returns the number of frames that the node keeps until they are acknowledged, of at most 512.
func (m *MAC) Stored() int { return m.outbox.pool.stored }

// Backlog returns the bytes, headers included, of the frames that wait for their first
// transmission to an address. All group addresses share one backlog.
func (m *MAC) Backlog(to Address) int {
	l, _ := m.outbox.find(to)
	if l == nil {
		return 0
	}
	return l.queue.bytes
}

// outbox holds every packet from Enqueue until its peer has delivered it, or it is
// counted as dropped. A frame is repeated only when it is known not to have arrived,
// so a lost acknowledgement costs no data airtime, and a peer that restarts is never
// sent what it may have delivered before.
type outbox struct {
	cfg      *Config
	random   *rand.Rand
	counters *Counters
	pool     *pool
	links    []link
	turn     int // the link served last
	// waiting is lent to the policy, and places holds the index in links of each of its entries.
	waiting []Waiting
	places  []int
	// accountant is nil unless the host is one.
	accountant Accountant
}

func newOutbox(cfg *Config, random *rand.Rand, counters *Counters) outbox {
	mostPackets := 1
	if cfg.AggregateBytes > 0 {
		mostPackets = mostAggregated
	}
	return outbox{
		cfg: cfg, random: random, counters: counters, pool: newPool(cfg, mostPackets),
		links: make([]link, 0, cfg.Peers), waiting: make([]Waiting, 0, cfg.Peers), places: make([]int, 0, cfg.Peers),
	}
}

// drawName returns a session or an epoch, which is never 0. The nonce takes no draw, so
// it leaves the backoffs as the seed makes them.
func drawName(random *rand.Rand, nonce uint32) uint32 {
	const names = 1<<32 - 1
	return 1 + uint32((uint64(random.Uint32N(names))+uint64(nonce))%names)
}

// find returns the link to an address, and failing that a link with no work that
// could become it. Both are nil if there is none.
func (o *outbox) find(to Address) (found, spare *link) {
	for i := range o.links {
		l := &o.links[i]
		if l.peer == to || l.broadcast() && to.IsGroup() {
			return l, nil
		}
		if !l.pending() && !l.inUse {
			spare = l
		}
	}
	return nil, spare
}

func (o *outbox) room(to Address) bool {
	if o.pool.full() || o.cfg.AggregateBytes > 0 && o.pool.stored == poolParcels-1 { // a split needs the last
		return false
	}
	l, spare := o.find(to)
	if l != nil {
		return l.queue.length < queueFrames
	}
	return spare != nil || len(o.links) < cap(o.links)
}

func (o *outbox) enqueue(p Packet) bool {
	if len(p.Payload) > o.cfg.payloadBytes() || !o.room(p.To) {
		return false
	}
	l, spare := o.find(p.To)
	if l == nil {
		l = spare
		if len(o.links) < cap(o.links) {
			o.links = o.links[:len(o.links)+1]
			l = &o.links[len(o.links)-1]
		}
		*l = link{peer: p.To, session: drawName(o.random, o.cfg.Nonce)}
		if l.broadcast() {
			l.peer = Broadcast()
		}
	}
	p.From = o.cfg.Address
	joined := l.queue.join(o.pool, p, l.aggregateBytes)
	if !joined {
		l.queue.push(o.pool, o.pool.put(parcel{p, Data}))
	}
	l.packets++
	return true
}

func (o *outbox) queued() (packets int) {
	for i := range o.links {
		packets += o.links[i].queue.packets
	}
	return packets
}

func (o *outbox) pending() bool { return o.pendingBesides(nil) }

func (o *outbox) hasBroadcasts() bool {
	l, _ := o.find(Broadcast())
	return l != nil && l.pending()
}

// pendingBesides reports whether any other link has work.
func (o *outbox) pendingBesides(l *link) bool {
	for i := range o.links {
		if &o.links[i] != l && o.links[i].pending() {
			return true
		}
	}
	return false
}

// listWaiting describes the links that have work, starting after the one served last.
func (o *outbox) listWaiting() []Waiting {
	o.waiting, o.places = o.waiting[:0], o.places[:0]
	for i := range o.links {
		place := (o.turn + 1 + i) % len(o.links)
		if l := &o.links[place]; l.pending() {
			o.waiting = append(o.waiting, Waiting{Peer: l.peer, Packets: l.packets, Failures: l.failures})
			o.places = append(o.places, place)
		}
	}
	return o.waiting
}

// serve takes a link of that list for an attempt.
func (o *outbox) serve(index int) *link {
	o.turn = o.places[index]
	l := &o.links[o.turn]
	l.inUse = true
	return l
}

// peek returns the parcel that send would take: a repeat, or else a new one if the
// window has room.
func (o *outbox) peek(l *link) (parcel, bool) {
	switch {
	case l.missing > 0:
		return o.pool.get(l.at(l.oldestMissing()).packet), true
	case l.queue.length > 0 && seqDistance(l.first, l.next) < windowFrames:
		sendable := l.aggregateBytes > 0 || o.pool.get(l.queue.head).kind == Data || l.queue.split(o.pool)
		return o.pool.get(l.queue.head), sendable
	}
	return parcel{}, false
}

// take returns the number of the parcel that peek shows, giving it one if it is new.
func (o *outbox) take(l *link) (seq uint16, repeat bool) {
	if l.missing > 0 {
		return l.oldestMissing(), true
	}
	seq, l.next = l.next, seqAdd(l.next, 1)
	*l.at(seq) = sentFrame{packet: l.queue.pop(o.pool), fate: unknown}
	return seq, false
}

// send numbers the frame of the parcel that peek shows, and notes that it is on the air until end.
func (o *outbox) send(l *link, frame *Frame, end int64) {
	frame.Seq, frame.Retry = o.take(l)
	f := l.at(frame.Seq)
	l.setFate(f, unknown)
	f.end = end
	if f.doubtedAt != 0 {
		frame.Age = uint8(ageOf(end - f.doubtedAt))
	}
	o.counters.Sent++
	if frame.Retry {
		o.counters.Resent++
	} else {
		o.counters.Aggregated += uint64(o.pool.slots[f.packet].packets - 1)
	}
}

// discard drops the parcel that peek shows, which is too long to send. If that is an Aggregate which has no number yet,
// its packets go singly instead, and so do the link's next.
func (o *outbox) discard(l *link) {
	switch {
	case l.missing > 0:
		o.settle(l, l.at(l.oldestMissing()), &o.counters.Dropped.TooLong)
		o.slide(l)
	case o.pool.get(l.queue.head).kind == Aggregate:
		l.aggregateBytes = 0
	default:
		o.release(l, l.queue.pop(o.pool), &o.counters.Dropped.TooLong)
	}
}
