package mac

// reservation is the channel time that the node has won.
//
// In full duplex, frames run back to back across the fragments. Each fragment is a
// sensing window; the detector can stop the burst at any time, and the node resumes
// at a fragment boundary where it is clear. In half duplex, each fragment starts
// with a silent window, whose verdict permits the rest of that fragment.
type reservation struct {
	link       *link
	rate       Rate
	mode       Mode
	start, end int64

	// The window that awaits its verdict.
	fragment     int
	verdictAt    int64
	transmitting bool // it began as a transmitted fragment
	wasCut       bool

	// The burst on the air, while sending.
	sending bool
	from    int64 // its start
	next    int64 // where its next frame would start
	limit   int64 // data frames must end by this time

	closeAt int64 // the end of the closing frame, once that is planned
}

func (r *reservation) halfDuplex() bool { return r.mode == HalfDuplex }

func (r *reservation) filling() bool { return r.sending && r.closeAt == 0 }

func (m *MAC) becomeHolder(start int64, rate Rate) {
	r := &m.hold
	// In half duplex the first window decides whether any data is sent.
	if start < m.earliest() || !r.halfDuplex() && !m.mayStart() {
		m.release()
		return
	}
	if m.cfg.Rate != 0 {
		rate = m.cfg.Rate
	}
	m.role = holding
	m.backoff.stage = 0
	m.counters.Reservations++
	r.rate, r.start, r.end = rate, start, start+int64(m.cfg.Fragments)*m.cfg.Fragment
	if !m.cfg.Clearance {
		m.sensing.Clearance = Clear // the literal protocol starts every reservation blind
	}
	m.host.Notify(Event{Kind: Reserved, Start: r.start, End: r.end, Peer: r.link.peer, Rate: rate, HalfDuplex: r.halfDuplex()})
	if !r.halfDuplex() {
		m.startBurst(start, r.end)
	}
	m.openWindow()
}

// window returns the span that the current fragment's verdict rests on. A
// half-duplex window ends in time to transmit when the silence is over.
func (m *MAC) window() (start, end int64) {
	start = m.hold.start + int64(m.hold.fragment)*m.cfg.Fragment
	if m.hold.halfDuplex() {
		return start, start + m.cfg.HalfDuplexSensing - m.cfg.Turnaround
	}
	return start, start + m.cfg.Fragment
}

// windowsOver reports whether no verdict is left that could decide anything.
func (m *MAC) windowsOver() bool {
	r := &m.hold
	start, _ := m.window()
	return r.fragment >= m.cfg.Fragments || r.closeAt != 0 && (r.halfDuplex() || r.closeAt <= start)
}

func (m *MAC) openWindow() {
	r := &m.hold
	r.transmitting, r.wasCut = r.sending && !r.halfDuplex(), false
	m.scheduleVerdict()
}

// scheduleVerdict sets the end of the current window. Beyond the last fragment
// there is none, and the reservation just runs out.
func (m *MAC) scheduleVerdict() {
	r := &m.hold
	if m.windowsOver() {
		r.verdictAt = max(r.closeAt, m.now)
		if r.filling() {
			r.verdictAt = never // the closing frame is still to be planned
		}
		return
	}
	start, end := m.window()
	if r.closeAt != 0 {
		end = min(end, r.closeAt)
	}
	r.verdictAt = end
	m.host.Notify(Event{Kind: Window, Start: start, End: end})
}

func (m *MAC) stepHolding() {
	r := &m.hold
	for {
		m.fill()
		if m.now < r.verdictAt {
			return
		}
		if m.windowsOver() {
			m.finish()
			return
		}
		m.judge()
	}
}

// judge takes the verdict on the current window and acts on it.
func (m *MAC) judge() {
	r := &m.hold
	start, end := m.window()
	// A detector that has fallen behind has not said "idle".
	busy := m.sensing.Clearance != Clear || m.sensing.UpTo < r.verdictAt
	if busy {
		m.cut()
	}
	m.host.Notify(Event{
		Kind: Verdict, Start: start, End: r.verdictAt, Peer: r.link.peer, HalfDuplex: r.halfDuplex(),
		Fragment: r.fragment, Transmitting: r.transmitting, Busy: busy, Cut: r.wasCut, Short: r.verdictAt < end,
	})
	r.fragment++
	switch {
	case busy || r.sending || r.closeAt != 0:
	case r.halfDuplex():
		m.startBurst(start+m.cfg.HalfDuplexSensing, start+m.cfg.Fragment-m.timing.request)
	default:
		// The receiver needs a pause to notice that a cut frame has ended.
		m.startBurst(max(end, m.medium.ownEnd+m.cfg.SIFS), r.end)
	}
	m.openWindow()
}

func (m *MAC) startBurst(at, limit int64) {
	r := &m.hold
	at = max(at, m.earliest())
	r.sending, r.from, r.next, r.limit = true, at, at, limit
}

// fill plans the frames that start before the horizon.
func (m *MAC) fill() {
	r := &m.hold
	for r.filling() && r.next < m.Horizon() {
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
		rate, airtime := m.fit(len(p.Payload))
		switch {
		case rate == 0:
			m.outbox.discard(r.link)
		case r.next+airtime <= r.limit:
			m.frame = Frame{Kind: Data, To: p.To, From: m.cfg.Address, Session: r.link.session, EtherType: p.EtherType, Payload: p.Payload}
			m.outbox.send(r.link, &m.frame, r.next+airtime)
			r.next = m.transmit(r.next, rate, r.end+m.timing.closing)
		case r.halfDuplex() && r.fragment < m.cfg.Fragments:
			m.endBurst(r.next)
		default:
			m.close()
		}
	}
}

// fit returns the rate and airtime for a payload. An adaptive rate rises until the
// frame fits the longest burst there can be; the rate is 0 if it never does.
func (m *MAC) fit(payloadBytes int) (Rate, int64) {
	room := m.hold.end - m.hold.start
	if m.hold.halfDuplex() {
		room = m.cfg.Fragment - m.cfg.HalfDuplexSensing - m.timing.request
	}
	for rate := m.hold.rate; rate != 0; rate = rate.faster() {
		if airtime := m.cfg.Airtime(Data, rate, payloadBytes+DataOverheadBytes); airtime <= room {
			return rate, airtime
		}
		if m.cfg.Rate != 0 {
			break
		}
	}
	return 0, 0
}

// close follows the last data frame with the one that gives the channel back: a
// request for the acknowledgement, or after broadcasts a CF-End.
func (m *MAC) close() {
	r := &m.hold
	if r.link.broadcast() {
		m.frame = Frame{Kind: CFEnd, To: Broadcast(), From: m.cfg.Address}
		r.closeAt = m.transmit(r.next, controlRate, 0)
	} else {
		m.frame = Frame{Kind: BlockAckReq, To: r.link.peer, From: m.cfg.Address, Session: r.link.session, Seq: r.link.first}
		r.closeAt = m.transmit(r.next, controlRate, r.next+m.timing.request+m.cfg.SIFS+m.timing.ack)
		if r.link.requests++; r.link.requests == 1 {
			r.link.askedAt = r.next
		}
	}
	m.scheduleVerdict()
}

// cutBurst notes that the burst ends at offAir, whatever was planned after it.
func (m *MAC) cutBurst(offAir int64) {
	r := &m.hold
	r.wasCut = true
	if r.closeAt != 0 && r.closeAt <= offAir {
		return // all of it is with the radio already
	}
	if r.closeAt > offAir+cutMargin && !r.link.broadcast() {
		r.link.requests-- // the peer cannot have decoded it
	}
	m.outbox.unsend(r.link, offAir)
	m.endBurst(offAir)
	r.closeAt = 0
	m.scheduleVerdict()
}

// endBurst ends the burst, if there is one, and accounts for its data frames up to offAir.
func (m *MAC) endBurst(offAir int64) {
	r := &m.hold
	end, sending := min(r.next, offAir), r.sending
	r.sending = false
	if !sending || end <= r.from {
		return
	}
	if r.halfDuplex() {
		m.counters.HalfDuplexSamples += uint64(end - r.from)
	} else {
		m.counters.FullDuplexSamples += uint64(end - r.from)
	}
	m.host.Notify(Event{Kind: Burst, Start: r.from, End: end, Peer: r.link.peer, Rate: r.rate, HalfDuplex: r.halfDuplex()})
}

// finish leaves the fragments behind.
func (m *MAC) finish() {
	r := &m.hold
	m.endBurst(r.next)
	if r.closeAt == 0 || r.link.broadcast() {
		m.release()
		return
	}
	m.role, m.deadline = awaitingAck, r.closeAt+m.cfg.SIFS+m.timing.ack+m.replySlack()
}
