package mac

// Config.LowLatency spares light traffic the two waits that only a crowd needs:
//
//   - The backoff is counted down whether or not a packet waits. One that comes after it has run out is sent at once.
//     If it comes while a neighbour sends to the node, it is likely an answer, and gets the slot before anybody else's first.
//   - A short burst goes without RTS and CTS, unless others are contending.
//
// Neither adds a frame or a field, so the receiver needs to know nothing of them.

// takeArrival deals with the first packet of a node that had none, and reports whether that starts an attempt.
// free says that nothing but the backoff and DIFS holds the node back.
func (m *MAC) takeArrival(free bool) (started bool) {
	b, difsEnd := &m.backoff, m.medium.idleAt(m.cfg.Address)+m.cfg.DIFS
	switch {
	case b.left(m.now, m.cfg.Slot) > 0:
	case b.wary > 0 || m.outbox.hasBroadcasts(): // nothing would tell of their collision
		b.wary = max(b.wary-1, 0)
		m.drawBackoff()
	case free && difsEnd <= m.earliest():
		m.becomeRequester(m.earliest())
		m.hold.atOnce = true
		return true
	case m.medium.addressed && difsEnd > m.earliest():
		b.slots, b.running, b.answers = 0, false, true
	default: // others may have been waiting too
		m.drawBackoff()
	}
	return false
}

// hurryRepeat takes the end of an attempt that was acknowledged. After a short burst has collided, the next attempt
// can only ask the peer what arrived. Repeating the lost frames would take a third backoff, so they go in the
// early slot instead: see firstSlot.
func (m *MAC) hurryRepeat(l *link) {
	if l.collided && l.missing > 0 {
		m.backoff.slots, m.backoff.repeatsAfter = 0, m.medium.frameEnd
	}
	l.collided = false
}

// firstSlot returns how long after the medium has fallen idle the node's slots begin. That is DIFS, but right after an
// acknowledgement one of its two parties may be a slot early. If packets were delivered, the node that got them
// may send its answer then. If they were lost in a collision, the node that sent them may repeat them.
func (m *MAC) firstSlot() int64 {
	b, d, early := &m.backoff, &m.medium, m.cfg.DIFS-m.cfg.Slot
	answers := b.answers && d.ownEnd > d.frameEnd && m.inbox.deliveredAt > d.ownBefore
	if d.addressed && (answers || b.repeatsAfter == d.frameEnd) && early > m.cfg.SIFS {
		return early
	}
	return m.cfg.DIFS
}

// crowded reports whether other nodes may be counting slots, since lately they or a primary user had the channel. A
// collision is then likely, and costs more than that of an RTS.
func (m *MAC) crowded() bool {
	return m.now < m.medium.othersAt+m.cfg.DIFS+int64(m.cfg.Window)*m.cfg.Slot
}

// isShort reports whether all that waits for a link may go without RTS and CTS. The peer must have answered the last attempt.
func (m *MAC) isShort(l *link) bool {
	if !m.cfg.LowLatency || m.mode != FullDuplex || l.epoch == 0 || l.failures > 0 || m.crowded() || !m.outbox.room(l.peer) {
		return false
	}
	return m.outbox.fits(l, min(l.rate.last, m.configuredOr(l.rate.advise())), m.shortSamples())
}

// shortSamples returns the most data in a short burst: as long as the RTS and the CTS would take. It is also
// under the write-ahead, because a port may keep no more than that in the MAC, however much it has.
func (m *MAC) shortSamples() int64 {
	handshake := m.cfg.Airtime(RTS, controlRate, rtsBytes) + m.mayReserve(RTS)
	return min(handshake, m.cfg.WriteAhead-m.cfg.Turnaround, m.cfg.Fragment)
}

// fits reports whether the frames that a link has to send, or to send again, take no longer than some samples.
func (o *outbox) fits(l *link, rate Rate, samples int64) bool {
	for h, left := l.queue.head, l.queue.length; left > 0 && samples >= 0; h, left = o.pool.slots[h].next, left-1 {
		samples -= o.cfg.airtimeOf(o.pool.get(h), rate)
	}
	for seq := l.first; seq != l.next && samples >= 0; seq = seqAdd(seq, 1) {
		if f := l.at(seq); f.fate == missing {
			samples -= o.cfg.airtimeOf(o.pool.get(f.packet), rate)
		}
	}
	return samples >= 0
}
