package mac

// Wants reports whether a frame that starts with these bytes, 16 or more and not
// yet verified, is worth decoding to its end. Another node's data is, only if its
// reservation is news or it calls for a notice. Ask only about frames longer than a BlockAck: control frames
// must always be decoded.
func (m *MAC) Wants(head []byte) bool {
	if len(head) < 16 {
		return true
	}
	if !Kind(head[0]).CarriesData() {
		return false
	}
	to, from := Address(head[4:10]), Address(head[10:16])
	return m.addressed(to) || m.cfg.NoticeTimeout > 0 && m.episode.active() || m.medium.reservedBy(from) <= m.now+m.cfg.SIFS
}

func (m *MAC) addressed(to Address) bool { return to == m.cfg.Address || to.IsGroup() }

// Receive reports a frame that arrived whole. Its payload is not kept.
func (m *MAC) Receive(now int64, f *Frame, r Reception) {
	m.setNow(now)
	m.medium.frameEnd = r.End
	if f.Kind != CTS && f.From == m.cfg.Address {
		return // an echo, or a node with the same address
	}
	m.medium.addressed = f.To == m.cfg.Address
	if holder := f.holder(); holder != m.cfg.Address {
		m.medium.reserve(holder, r.End+min(int64(f.Duration)*m.timing.unit, m.mayReserve(f.Kind)))
	}
	if m.cfg.NoticeTimeout > 0 {
		m.overhear(f, r)
	}
	if f.Kind.CarriesData() && m.addressed(f.To) {
		m.inbox.receive(f, r.End, now)
	}
	if f.Kind == RTS && f.From == m.visit.holder {
		m.endVisit() // its closing frame was lost
	}
	if f.To != m.cfg.Address {
		m.medium.othersAt = r.End
		m.follow(f, r)
		return
	}
	switch f.Kind {
	case Data, Aggregate:
		m.hearHolder(f, r)
	case RTS:
		m.answerRTS(f, r)
	case CTS:
		m.receiveCTS(f, r)
	case BlockAckReq:
		m.answerRequest(f, r)
	case BlockAck:
		m.receiveAck(f, r)
	}
}

// mayReserve caps what a frame can reserve, so that none silences a node for longer
// than the protocol could need.
func (m *MAC) mayReserve(kind Kind) int64 {
	switch kind {
	case RTS:
		return 2*m.cfg.SIFS + m.timing.cts
	case BlockAckReq:
		return m.cfg.SIFS + m.timing.ack
	case CTS, Data, Aggregate:
		return m.timing.longest
	}
	return 0
}

// mayReply reports whether a reply can go out at start. The node that asks is clear,
// and this one has been deafened by it, so it needs only to have no strong evidence
// of the primary user.
func (m *MAC) mayReply(start int64) bool {
	if m.paused() || m.role != contending || m.medium.ownEnd > m.now || m.cfg.Clearance && m.sensing.Clearance == Busy {
		return false
	}
	if start < m.earliest() {
		m.counters.LateReplies++
		return false
	}
	return true
}

func (m *MAC) answerRTS(f *Frame, r Reception) {
	start := r.End + m.cfg.SIFS
	if m.medium.reservedUntil(f.From) > start || !m.mayReply(start) {
		return
	}
	until := start + m.timing.cts + m.timing.longest
	m.medium.reserve(f.From, until)
	m.acceptOffer(f, r)
	m.frame = Frame{Kind: CTS, To: f.From}
	m.transmit(start, controlRate, until)
}

func (m *MAC) answerRequest(f *Frame, r Reception) {
	ack := Frame{Kind: BlockAck, To: f.From, From: m.cfg.Address}
	m.inbox.request(f, m.now).report(&ack)
	switch v := &m.visit; {
	case f.From != v.holder:
	case m.role != guest:
		*v = visit{}
	case v.askedAt == 0:
		v.askedAt, v.ack = r.End, ack
	}
	if start := r.End + m.cfg.SIFS; m.mayReply(start) {
		m.frame = ack
		m.transmit(start, controlRate, 0)
	}
}
