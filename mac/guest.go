package mac

// holderPause is the longest that a holder's carrier seems to pause between two frames, besides a Step: the next is
// known only by its header.
const holderPause = 640

// visit is another node's two-way reservation, which is addressed to this one.
type visit struct {
	holder   Address
	sections sections // its stage is 0 if there is no visit
	end      int64
	snrDB    float32 // of the request
	// heardAt is the end of the holder's latest data frame.
	heardAt int64

	// askedAt, unless 0, is the end of the holder's request for an acknowledgement, and ack is the answer.
	askedAt  int64
	ack      Frame
	answered bool
}

// lateReservations is for how long after its last packet for a holder a node still expects to have more.
const lateReservations = 16

// acceptOffer takes a request that the node is about to answer. The guest will sense nothing, so it must have been
// clear just before. A grid with gaps costs the holder some airtime, so the guest must be likely to use that.
func (m *MAC) acceptOffer(f *Frame, r Reception) {
	m.visit = visit{}
	offer, requested := m.offerOf(f, r), r.End-m.cfg.Airtime(RTS, controlRate, rtsBytes)
	if offer.stage == 0 || !m.canShare() || m.clearAt < requested-m.cfg.DIFS || m.timing.duration(m.timing.longest) == maxDuration {
		return
	}
	if l, _ := m.outbox.find(f.From); m.cfg.Gap == 0 || l != nil && (l.pending() || m.now < l.arrived+lateReservations*m.timing.longest) {
		m.visit = visit{holder: f.From, sections: offer, end: offer.start + int64(m.cfg.Fragments)*m.cfg.Fragment, snrDB: r.SNRdB}
	}
}

func (m *MAC) endVisit() {
	if m.role == guest {
		m.cut()
		m.release()
	}
	m.visit = visit{}
}

// hearHolder takes a data frame for this node. Its Duration tells if the reservation is a short one.
func (m *MAC) hearHolder(f *Frame, r Reception) {
	if v := &m.visit; v.sections.stage > 0 && f.From == v.holder {
		v.heardAt, v.end = r.End, min(v.end, r.End+int64(f.Duration)*m.timing.unit-m.timing.closing)
	}
}

// holderSends reports whether the holder has sent a frame in the present section, and has not stopped since.
func (m *MAC) holderSends() bool {
	v := &m.visit
	return v.heardAt > v.sections.begin(m.now) && (m.medium.busy || m.now < m.holderLostAt())
}

// holderLostAt returns when the pause since the last carrier becomes too long.
func (m *MAC) holderLostAt() int64 { return m.medium.carrierEnd + holderPause + m.cfg.Step + 1 }

// noteHolderPause takes the start of a carrier. After a pause that may be anybody's, until a frame shows it to be the holder's.
func (m *MAC) noteHolderPause() {
	if m.now >= m.holderLostAt() {
		m.visit.heardAt = 0
	}
}

// mayJoin reports whether the node may start a burst in the present section, if that leaves room.
func (m *MAC) mayJoin() bool {
	v := &m.visit
	if v.sections.stage == 0 || m.now >= v.end || !m.canShare() || m.limit != NoLimit || m.err != nil || m.sensing.Clearance == Busy {
		return false
	}
	section := v.sections.begin(m.now)
	sensedInGap := m.cfg.Gap == 0 || section == v.sections.start || m.clearAt >= section-m.cfg.Gap
	return sensedInGap && m.holderSends()
}

// becomeGuest joins the visit, if there is one and the node has packets for its holder.
func (m *MAC) becomeGuest() {
	v := &m.visit
	if !m.mayJoin() {
		return
	}
	link, _ := m.outbox.find(v.holder)
	if link == nil || !link.pending() {
		return
	}
	m.hold = reservation{link: link, mode: FullDuplex, guest: true, attempt: Attempt{Peer: link.peer, Start: m.now}}
	chosen := m.choosePlan(link.rate.choose(v.snrDB), v.snrDB)
	if chosen {
		m.role, link.inUse = guest, true
		m.backoff.freeze(m.now, m.cfg.Slot)
	}
}

// nextBurst returns when the guest's next burst could start and must end, or never if there can be none in this section.
func (m *MAC) nextBurst() (at, limit int64) {
	s := &m.visit.sections
	p, waiting := m.outbox.peek(m.hold.link)
	if !waiting || !m.mayJoin() {
		return never, 0
	}
	section := s.begin(m.now)
	// The holder's clock may differ by the way there and back, and it needs a pause to notice that a cut frame has ended.
	at, limit = max(m.earliest(), section+s.stage, m.medium.ownEnd+m.cfg.SIFS), min(section+s.length, m.visit.end)-m.replySlack()
	if rate, airtime := m.fitGuest(p); rate == 0 || at+airtime > limit {
		return never, 0
	}
	return at, limit
}

func (m *MAC) fitGuest(p parcel) (Rate, int64) {
	s := &m.visit.sections
	return m.fitInto(s.length-s.stage-m.replySlack(), p)
}

func (m *MAC) stepGuest() {
	r, v := &m.hold, &m.visit
	switch {
	case v.askedAt != 0:
		m.closeVisit()
		return
	case m.now >= v.end+m.timing.closing:
		m.release()
		return
	case !m.holderSends():
		m.cut()
	case r.phase == listening:
		if at, limit := m.nextBurst(); at != never && m.now >= m.lastMoment(at) {
			m.startBurst(at, limit)
		}
	}
	for r.phase == sending && r.next < m.Horizon() {
		p, waiting := m.outbox.peek(r.link)
		switch rate, airtime := m.fitGuest(p); {
		case r.next < m.earliest():
			m.cut() // the radio has run dry, so the burst is broken
		case !waiting || rate == 0 || r.next+airtime > r.limit:
			m.endBurst(r.next)
		default:
			m.sendData(p, rate, airtime, 0)
		}
	}
}

// ackStart returns when the guest answers the holder's request: one SIFS after both have fallen silent.
func (m *MAC) ackStart() int64 {
	return max(max(m.visit.askedAt, m.medium.ownEnd)+m.cfg.SIFS, m.earliest())
}

// closeVisit acknowledges the holder's frames, and right after that asks about the guest's own.
func (m *MAC) closeVisit() {
	r, v := &m.hold, &m.visit
	m.endBurst(r.next)
	if start := m.ackStart(); !v.answered && m.sensing.Clearance != Busy && m.now >= m.lastMoment(start) {
		m.frame, v.answered = v.ack, true
		r.next = m.transmit(start, controlRate, 0)
	}
	switch {
	case m.sensing.Clearance == Busy:
		m.release()
	case !v.answered:
	case r.link.first == r.link.next || r.next < m.earliest() || r.next != m.medium.ownEnd:
		m.release()
	case r.next < m.Horizon():
		m.requestAck()
		m.role, m.deadline = awaitingAck, m.ackDeadline(r.closeAt)
	}
}

// yieldToHolder may lengthen the backoff after a visit, which is otherwise kept. A holder that has filled its
// reservation will soon make another. If the guest has only a few packets, such as TCP's acknowledgements, they can
// travel in that one at no cost in airtime, so the guest lets the holder win.
func (m *MAC) yieldToHolder() {
	v, l := &m.visit, m.hold.link
	m.backoff.answers = false
	if v.askedAt > v.end-m.cfg.Fragment/2 && !m.outbox.pendingBesides(l) && m.outbox.fits(l, l.rate.last, m.shortSamples()) {
		m.backoff.slots = max(m.backoff.slots, int64(m.cfg.Window))
	}
}

// guestWake returns when stepGuest has work to do.
func (m *MAC) guestWake() int64 {
	r, v := &m.hold, &m.visit
	wake := v.end + m.timing.closing
	switch {
	case v.answered || v.askedAt == 0 && r.phase == sending:
		wake = r.next - m.cfg.WriteAhead + 1
	case v.askedAt != 0:
		wake = m.lastMoment(m.ackStart())
	default:
		if at, _ := m.nextBurst(); at != never {
			wake = m.lastMoment(at)
		}
	}
	if lost := m.holderLostAt(); !m.medium.busy && lost > m.now {
		wake = min(wake, lost)
	}
	return max(wake, m.now+1)
}
