package mac

import "cmp"

// This file settles the frames that the outbox has sent: each is acknowledged, marked to be sent again, or dropped.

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
