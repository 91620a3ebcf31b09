package mac

// In a two-way reservation the holder's peer, the guest, sends its own packets at the same time. That blinds
// both, so the reservation is cut into sections, each of which starts with a one-way stage in which the holder senses:
//
//	holder  RTS     |data data data data data|data data data data data BAR|           BA
//	guest       CTS |stage| data data data   |stage| data data data       | BA BAR
//
// A section is a fragment, or with Config.Gap a burst and the gap after it. The RTS makes the offer: its Duration
// reaches to the end of the first stage, where a plain one ends with the CTS's SIFS. The CTS accepts it by
// reserving one unit more than it may. A node that knows nothing of all that caps both Durations, and answers as ever.
// This file has the holder's part, and guest.go the guest's.

// sections is the grid of a two-way reservation.
type sections struct {
	start, period int64
	// The guest may send from stage to length into each. A stage of 0 is a one-way reservation.
	stage, length int64
}

func (m *MAC) newSections(start, stage int64) sections {
	if m.cfg.Gap > 0 {
		return sections{start, m.cfg.Burst + m.cfg.Gap, stage, m.cfg.Burst}
	}
	return sections{start, m.cfg.Fragment, stage, m.cfg.Fragment}
}

// begin returns the start of the section that holds a time.
func (s *sections) begin(t int64) int64 { return s.start + max(t-s.start, 0)/s.period*s.period }

// SetSharing says what the node can do in two-way reservations. stage is how long it needs to find the channel clear
// through its own signal, and with 0 it offers none. cancels says that it can receive through that signal.
func (m *MAC) SetSharing(stage int64, cancels bool) { m.stage, m.cancels = max(stage, 0), cancels }

// canShare also admits a node that has yet to train for sensing, since a guest senses nothing.
func (m *MAC) canShare() bool {
	return m.cfg.TwoWay && m.cancels && (m.mode == FullDuplex || m.mode == Train)
}

// offeredStage returns the length of the one-way stage that the next RTS offers. It is 0, which offers nothing,
// if the guest would gain too little to pay for its acknowledgement, or if the deadline could be missed.
// A primary user that comes too late for one stage is found in the next, and the guest
// goes on for a write-ahead after the holder's.
func (m *MAC) offeredStage() int64 {
	stage, s := max(m.stage, m.cfg.Turnaround+2*m.timing.unit), m.newSections(0, 0)
	if !m.canShare() || m.stage == 0 || 4*stage > 3*s.length || s.period+stage+2*m.cfg.WriteAhead > m.cfg.Evacuation {
		return 0
	}
	return stage
}

// Shares reports whether at a time the node may be receiving a peer's frames while it transmits.
func (m *MAC) Shares(now int64) bool {
	s := &m.hold.sections
	if m.role != holding || s.stage == 0 {
		return m.role == guest || m.role == awaitingAck && s.stage > 0 // the leakage outlasts the last frame
	}
	into := now - s.begin(now)
	return into >= s.stage-min(replySlack+m.cfg.Step, s.stage/2) && into < s.length
}

// offerOf returns the sections that a request offers, whose stage is 0 if it offers none.
func (m *MAC) offerOf(f *Frame, r Reception) sections {
	stage := int64(f.Duration)*m.timing.unit - m.mayReserve(RTS)
	if stage < m.cfg.Turnaround+m.timing.unit {
		stage = 0
	}
	return m.newSections(r.End+m.mayReserve(RTS), stage)
}

// accepts reports whether a CTS accepts an offer.
func (m *MAC) accepts(cts *Frame) bool { return cts.Duration > m.timing.duration(m.timing.longest) }

// overheard is the last request between two other nodes.
type overheard struct {
	holder   Address
	sections sections
	accepted bool
}

// follow takes any frame that is for another node.
func (m *MAC) follow(f *Frame, r Reception) {
	switch o := &m.overheard; {
	case f.Kind == RTS:
		*o = overheard{holder: f.From, sections: m.offerOf(f, r)}
	case f.Kind == CTS && f.To == o.holder:
		o.accepted = o.sections.stage > 0 && m.accepts(f)
	case f.Kind == BlockAck && f.To == o.holder:
		*o = overheard{}
	}
}

// Overhears reports whether at a time two other nodes may be sending at once. Their frames cannot be
// decoded, and hide each other's preambles, but are no primary user.
func (m *MAC) Overhears(at int64) bool {
	s := &m.overheard.sections
	if !m.overheard.accepted || at >= m.medium.reservedBy(m.overheard.holder) {
		return false
	}
	into := at - s.begin(at)
	return into >= s.stage-replySlack && into < s.length
}

// excuseBlindness takes a frame that comes while the holder sends, and which is most likely its guest's. If the holder is clear up to then, it may go on
// without evidence until the end of the next stage, or of the next gap. An alarm still stops it.
func (m *MAC) excuseBlindness() {
	r := &m.hold
	if m.role != holding || !m.Shares(m.now) || !r.inBurst() || m.sensing.Clearance != Clear {
		return
	}
	next := r.sections.begin(m.now) + r.sections.period
	r.blindUntil = next + r.sections.stage
	if m.cfg.Gap > 0 {
		r.blindUntil = next - m.cfg.Turnaround
	}
}

// blind reports whether the holder lacks evidence, but has that excuse.
func (m *MAC) blind() bool { return m.sensing.Clearance == Unsure && m.now < m.hold.blindUntil }

// blindWake returns when that excuse ends, or never.
func (m *MAC) blindWake() int64 {
	if m.role == holding && m.blind() {
		return m.hold.blindUntil
	}
	return never
}

// awaitGuest puts off the end of the wait for an acknowledgement, which comes after what the guest had handed to its radio.
func (m *MAC) awaitGuest() {
	r := &m.hold
	if m.role != awaitingAck || r.sections.stage == 0 {
		return
	}
	heard := m.medium.carrierEnd
	if m.medium.busy {
		heard = m.now
	}
	m.deadline = max(m.deadline, m.ackDeadline(min(heard, r.closeAt+r.sections.length)))
}
