package mac

import (
	"cmp"
	"math/rand/v2"
)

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
	if joined := l.queue.join(o.pool, p, l.aggregateBytes); !joined {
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

// unsend marks the frames that a cut at offAir has destroyed. One that lost only its
// last samples may still arrive: its acknowledgement will tell, and a broadcast, which
// gets none, is repeated with its age.
func (o *outbox) unsend(l *link, offAir int64) {
	for seq := l.first; seq != l.next; seq = seqAdd(seq, 1) {
		switch f := l.at(seq); {
		case f.fate != unknown || f.end <= offAir:
		case f.end > offAir+cutMargin:
			l.setFate(f, missing)
		case l.broadcast():
			f.doubtedAt = cmp.Or(f.doubtedAt, offAir)
			l.setFate(f, missing)
		}
	}
}

// settle frees a frame that has arrived, or that is given up if drops is not nil. Those of a link arrive in order, and
// one that is given up has held up those after it until its last try.
func (o *outbox) settle(l *link, f *sentFrame, drops *uint64) {
	l.arrived = max(l.arrived, f.end)
	o.release(l, f.packet, drops)
	l.setFate(f, done)
}

// release frees a parcel, and reports the outcome of each of its packets. Unless drops is nil, they count there as dropped.
func (o *outbox) release(l *link, h handle, drops *uint64) {
	packets, outcome := int(o.pool.slots[h].packets), Outcome{Arrived: l.arrived}
	if drops != nil {
		*drops += uint64(packets)
		outcome = Outcome{Dropped: true}
	}
	for i, rest := 0, o.pool.get(h); i < packets && o.accountant != nil; i++ {
		p, _ := rest.unpack()
		outcome.To, outcome.PayloadBytes, outcome.Since = p.To, len(p.Payload), *o.pool.since(h, i)
		o.accountant.Settled(outcome)
	}
	l.packets -= packets
	o.pool.release(h)
}

func (o *outbox) slide(l *link) {
	for l.first != l.next && l.at(l.first).fate == done {
		l.first = seqAdd(l.first, 1)
	}
}

// retire frees the broadcasts that were radiated whole by time t.
func (o *outbox) retire(l *link, t int64) {
	for l.first != l.next && l.at(l.first).fate == unknown && l.at(l.first).end <= t {
		o.settle(l, l.at(l.first), nil)
		o.slide(l)
	}
}

func (o *outbox) endAttempt(l *link, offAir int64) {
	l.inUse = false
	if l.broadcast() {
		o.retire(l, offAir)
	}
}

// acknowledge applies a block acknowledgement, and reports whether it was one for
// the link's present window. If so, the attempt gets its counts.
func (o *outbox) acknowledge(l *link, ack *Frame, attempt *Attempt) bool {
	delivered, sent := seqDistance(l.first, ack.Seq), seqDistance(l.first, l.next)
	if ack.Session != l.session || delivered > sent {
		return false
	}
	// A peer delivers nothing of a session before its first request. So if it has been
	// there since the first, no earlier life of it can have delivered anything.
	forgot := ack.Epoch != l.epoch && (l.epoch != 0 || l.requests > 1 && !l.heardBeforeAsked(ack))
	l.epoch, l.requests, l.failures = ack.Epoch, 0, 0

	var judged, lost int
	for i := range sent {
		f, bit := l.at(seqAdd(l.first, i)), i-delivered
		if f.fate == unknown {
			judged++
		}
		switch {
		case f.fate == done:
		case bit < 0:
			o.settle(l, f, nil)
		case ack.has(bit):
			l.setFate(f, held)
		case f.fate == missing:
		case forgot:
			o.settle(l, f, &o.counters.Dropped.PeerRestart)
		case int(f.losses) >= o.cfg.Retries:
			lost++
			o.settle(l, f, &o.counters.Dropped.Retries)
		default:
			lost++
			f.losses++
			l.setFate(f, missing)
		}
	}
	attempt.Frames, attempt.Lost = judged, lost
	if !l.collided { // no rate would have survived that
		l.rate.update(judged, lost)
	}
	o.learnAggregation(l, ack)
	o.slide(l)
	return true
}

// excuse forgets the failed attempts to reach a peer, which has said why it does not reply.
func (o *outbox) excuse(peer Address) {
	if l, _ := o.find(peer); l != nil {
		l.failures = 0
	}
}

// fail notes an attempt that got no reply. After too many, for too long, it drops all that
// waits for the peer, and starts a new session: the peer's idea of the old one is unknown.
func (o *outbox) fail(l *link, now int64) (gaveUp bool) {
	if l.failures == 0 {
		l.failedAt = now
	}
	l.failures++
	if l.failures <= o.cfg.Retries || now-l.failedAt < o.cfg.Patience {
		return false
	}
	for seq := l.first; seq != l.next; seq = seqAdd(seq, 1) {
		if f := l.at(seq); f.fate != done {
			o.settle(l, f, &o.counters.Dropped.Unreachable)
		}
	}
	for l.queue.length > 0 {
		o.release(l, l.queue.pop(o.pool), &o.counters.Dropped.Unreachable)
	}
	*l = link{peer: l.peer, session: drawName(o.random, o.cfg.Nonce)}
	return true
}
