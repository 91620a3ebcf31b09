package mac

// startBurst begins a run of data frames, which must end by limit.
func (m *MAC) startBurst(at, limit int64) {
	r := &m.hold
	at = max(at, m.earliest())
	r.phase, r.from, r.next, r.limit, r.resumeAt = sending, at, at, limit, 0
}

// fill plans the frames that start before the horizon.
func (m *MAC) fill() {
	r := &m.hold
	if r.phase == sending && r.resumeAt != 0 && m.now >= m.lastMoment(r.resumeAt) {
		m.endBurst(r.next)
		m.startBurst(r.resumeAt, r.limit)
	}
	for r.phase == sending && r.resumeAt == 0 && r.next < m.Horizon() {
		if r.next < m.earliest() {
			m.cut() // the radio has run dry, so the burst is broken
			return
		}
		if r.link.broadcast() {
			m.outbox.retire(r.link, m.now)
		}
		p, waiting := m.outbox.peek(r.link)
		if !waiting {
			m.close()
			return
		}
		rate, airtime := m.fit(p)
		switch {
		case rate == 0:
			m.outbox.discard(r.link)
		case m.gapIsDue(airtime) && m.gapEnd()+airtime <= r.limit:
			r.resumeAt = m.gapEnd()
		case !m.gapIsDue(airtime) && r.next+airtime <= r.limit:
			m.sendData(p, rate, airtime, r.end+m.timing.closing)
		case r.halfDuplex() && r.fragment < r.attempt.Plan.Fragments:
			m.endBurst(r.next)
		default:
			m.close()
		}
	}
}

// sendData adds the parcel that peek shows to the burst, and reserves the channel up to until.
func (m *MAC) sendData(p parcel, rate Rate, airtime, until int64) {
	r := &m.hold
	m.frame = Frame{Kind: p.kind, To: p.To, From: m.cfg.Address, Session: r.link.session, EtherType: p.EtherType, Payload: p.Payload}
	m.outbox.send(r.link, &m.frame, r.next+airtime)
	r.next = m.transmit(r.next, rate, until)
}

// gapIsDue reports whether a frame would make the burst too long. The first one never does.
func (m *MAC) gapIsDue(airtime int64) bool {
	r := &m.hold
	from := r.from
	if r.sections.stage > 0 { // the guest must know where the gaps are
		from = r.sections.begin(r.next)
	}
	return m.cfg.Gap > 0 && !r.halfDuplex() && r.next > from && r.next+airtime > from+m.cfg.Burst
}

// gapEnd returns when a gap would end that follows the last frame planned.
func (m *MAC) gapEnd() int64 {
	r := &m.hold
	if s := &r.sections; s.stage > 0 {
		return max(r.next+m.cfg.Gap, s.begin(r.next)+s.period)
	}
	return r.next + m.cfg.Gap
}

// fit returns the rate and airtime for a parcel. An adaptive rate rises until the
// frame fits the longest burst there can be; the rate is 0 if it never does.
func (m *MAC) fit(p parcel) (Rate, int64) {
	room := m.plannedSamples()
	if m.hold.halfDuplex() {
		room = m.cfg.Fragment - m.cfg.HalfDuplexSensing - m.timing.request
	}
	return m.fitInto(room, p)
}

func (m *MAC) fitInto(room int64, p parcel) (Rate, int64) {
	for rate := m.hold.attempt.Plan.Rate; rate != 0; rate = rate.faster() {
		if airtime := m.cfg.airtimeOf(p, rate); airtime <= room {
			return rate, airtime
		}
		if m.hold.fixedRate {
			break
		}
	}
	return 0, 0
}

// close follows the last data frame with the one that gives the channel back: a
// request for the acknowledgement, or after broadcasts a CF-End.
func (m *MAC) close() {
	r := &m.hold
	r.phase = closing
	if r.link.broadcast() {
		m.frame = Frame{Kind: CFEnd, To: Broadcast(), From: m.cfg.Address}
		r.closeAt = m.transmit(r.next, controlRate, 0)
	} else {
		m.requestAck()
	}
	m.scheduleVerdict()
}

func (m *MAC) requestAck() {
	r := &m.hold
	m.frame = Frame{Kind: BlockAckReq, To: r.link.peer, From: m.cfg.Address, Session: r.link.session, Seq: r.link.first}
	r.closeAt = m.transmit(r.next, controlRate, r.next+m.timing.request+m.cfg.SIFS+m.timing.ack)
	r.link.requests++
	if r.link.requests == 1 {
		r.link.askedAt = r.next
	}
}

// cutBurst notes that the burst ends at offAir, whatever was planned after it.
func (m *MAC) cutBurst(offAir int64) {
	r := &m.hold
	r.wasCut, r.blindUntil = true, 0
	if r.phase == closing && r.closeAt <= offAir {
		return // all of it is with the radio already
	}
	if r.phase == closing && r.closeAt > offAir+cutMargin && !r.link.broadcast() {
		r.link.requests-- // the peer cannot have decoded it
	}
	m.outbox.unsend(r.link, offAir)
	m.endBurst(offAir)
	r.phase, r.closeAt = listening, 0
	m.scheduleVerdict()
}

// endBurst ends the burst, if there is one, and accounts for its data frames up to offAir.
func (m *MAC) endBurst(offAir int64) {
	r := &m.hold
	switch r.phase {
	case sending:
		r.phase = listening
	case closing:
		r.phase = closed
	default:
		return
	}
	end := min(r.next, offAir)
	if end <= r.from {
		return
	}
	switch {
	case r.guest:
		m.counters.TwoWaySamples += uint64(end - r.from)
	case r.halfDuplex():
		m.counters.HalfDuplexSamples += uint64(end - r.from)
	default:
		m.counters.FullDuplexSamples += uint64(end - r.from)
	}
	m.host.Notify(Event{Kind: Burst, Start: r.from, End: end, Peer: r.link.peer, Rate: r.attempt.Plan.Rate, HalfDuplex: r.halfDuplex()})
}
