package mac

import "sort"

// backoff is the countdown to the node's next attempt. Slots lie on a grid that
// starts one DIFS after the medium fell idle, and so is the same for all who heard
// it. As in Bianchi's model, the slot in which another node starts counts too.
type backoff struct {
	stage int
	slots int64 // left to count, as of from

	running bool
	idleAt  int64 // the medium's idle time that the grid rests on
	from    int64 // the first slot boundary being counted
	// unneeded says that the node had nothing to send at the last step.
	unneeded bool
	// answers says that the packet that waits came after the count had run out, and while a neighbour sent to the node.
	answers bool
	// repeatsAfter is the end of the acknowledgement after which a short burst is to be repeated.
	repeatsAfter int64
	// wary counts the packets that will still wait for a backoff, since one that went at once has collided. Two
	// periodic flows may be in step, and would otherwise collide every time.
	wary int
}

func (b *backoff) due(slot int64) int64 { return b.from + b.slots*slot }

// left returns the slots that have yet to begin.
func (b *backoff) left(now, slot int64) int64 {
	if b.running && now >= b.from {
		return max(b.slots-(now-b.from)/slot-1, 0)
	}
	return b.slots
}

func (b *backoff) freeze(now, slot int64) { b.slots, b.running = b.left(now, slot), false }

// mayStart reports whether the detector lets the node contend and ask for the channel.
func (m *MAC) mayStart() bool { return !m.cfg.Clearance || m.sensing.Clearance == Clear }

func (m *MAC) stepContending() {
	m.becomeGuest()
	if m.role == guest {
		return
	}
	b, slot := &m.backoff, m.cfg.Slot
	heldBack := m.limit != NoLimit || m.err != nil || m.mode == Silent || m.notices.owed == allClears
	free, pending := !heldBack && !m.medium.busy && m.mayStart(), m.outbox.pending()
	arrived := m.cfg.LowLatency && pending && b.unneeded
	b.unneeded = !pending
	if arrived {
		started := m.takeArrival(free)
		if started {
			return
		}
	}
	if !free || m.err != nil || !pending && !m.cfg.LowLatency {
		b.freeze(m.now, slot)
		return
	}
	idleAt := m.medium.idleAt(m.cfg.Address)
	if idleAt != b.idleAt || b.due(slot) < m.earliest() {
		b.freeze(m.now, slot)
	}
	if !b.running {
		b.running, b.idleAt, b.from = true, idleAt, idleAt+m.firstSlot()
		if passed := m.earliest() - b.from; passed > 0 {
			b.from += (passed + slot - 1) / slot * slot
		}
	}
	if due := b.due(slot); pending && m.now >= m.lastMoment(due) {
		m.becomeRequester(due)
	}
}

// becomeRequester asks for the channel on behalf of the next link that has work.
func (m *MAC) becomeRequester(start int64) {
	m.backoff.running = false
	link := m.chooseLink()
	if link == nil {
		return
	}
	m.hold = reservation{link: link, mode: m.mode, attempt: Attempt{Peer: link.peer, Start: start}}
	if m.mode == Train {
		m.becomeTrainee(start)
		return
	}

	m.counters.Attempts++
	if link.broadcast() {
		m.hold.start = start + m.timing.cts + m.cfg.SIFS
		m.frame = Frame{Kind: CTS, To: m.cfg.Address}
		m.role, m.deadline = announcing, m.lastMoment(m.hold.start)
		m.transmit(start, controlRate, start+m.timing.cts+m.timing.longest)
		return
	}

	if m.isShort(link) {
		m.hold.short = true
		m.becomeHolder(start, link.rate.advise(), link.rate.snrDB())
		return
	}

	m.frame = Frame{Kind: RTS, To: link.peer, From: m.cfg.Address}
	ctsEnd := start + m.cfg.Airtime(RTS, controlRate, rtsBytes) + m.cfg.SIFS + m.timing.cts
	m.role, m.deadline = awaitingCTS, ctsEnd+m.replySlack()
	m.hold.sections = m.newSections(0, m.offeredStage())
	end := m.transmit(start, controlRate, ctsEnd+m.cfg.SIFS+m.hold.sections.stage)
	m.host.Notify(Event{Kind: Awaiting, Start: end, End: ctsEnd + m.cfg.SIFS, Peer: link.peer})
}

// trainingPayload is all zeros: the PHY's scrambler makes it look like any data.
var trainingPayload [MaxPayloadBytes]byte

// becomeTrainee sends one frame to the node itself, as long as Config.Training allows.
func (m *MAC) becomeTrainee(start int64) {
	size := sort.Search(MaxPayloadBytes, func(n int) bool {
		return m.cfg.Airtime(Data, controlRate, DataOverheadBytes+n+1) > m.cfg.Training
	})
	m.counters.Trainings++
	// Nothing tells whether it collided, and nodes that start together all train.
	m.backoff.stage = min(m.backoff.stage+1, m.cfg.Stages)
	m.frame = Frame{Kind: Data, To: m.cfg.Address, From: m.cfg.Address, EtherType: ExperimentEtherType, Payload: trainingPayload[:size]}
	m.role = training
	m.deadline = m.transmit(start, controlRate, 0)
	m.host.Notify(Event{Kind: Trained, Start: start, End: m.deadline})
}

func (m *MAC) stepTraining() {
	if m.now >= m.deadline {
		m.release()
	}
}

// replySlack returns how long after its due end a reply is waited for. The wait
// must be over in time to contend in the first slot after a collision.
func (m *MAC) replySlack() int64 { return min(replySlack, m.cfg.DIFS-m.cfg.Turnaround) }

// ackDeadline returns when to stop waiting for an acknowledgement, if the channel fell silent at a time.
func (m *MAC) ackDeadline(silentAt int64) int64 {
	return silentAt + m.cfg.SIFS + m.timing.ack + m.replySlack()
}

// stepAnnouncing starts broadcasts at the last moment. A collision of their CTS can
// show only as energy, so the detector gets all the time there is.
func (m *MAC) stepAnnouncing() {
	if m.now >= m.deadline {
		m.becomeHolder(m.hold.start, controlRate, 0)
	}
}

func (m *MAC) receiveCTS(f *Frame, r Reception) {
	if m.role == awaitingCTS && r.End > m.medium.ownEnd {
		if !m.accepts(f) {
			m.hold.sections.stage = 0
		}
		m.becomeHolder(r.End+m.cfg.SIFS, m.hold.link.rate.choose(r.SNRdB), r.SNRdB)
	}
}

func (m *MAC) receiveAck(f *Frame, r Reception) {
	if m.role != awaitingAck || f.From != m.hold.link.peer {
		return
	}
	m.hold.link.rate.fading.hear(r.SNRdB)
	current := m.outbox.acknowledge(m.hold.link, f, &m.hold.attempt)
	if current {
		m.release()
		m.hurryRepeat(m.hold.link)
	}
}

func (m *MAC) stepAwaiting() {
	m.awaitGuest()
	if m.now < m.deadline {
		return
	}
	if m.role == awaitingCTS {
		m.counters.MissedCTS++
		// Those who heard the collision wait for the CTS too: stay on their grid.
		m.medium.unheardUntil(m.medium.ownEnd + m.medium.eifs)
	} else {
		m.counters.MissedAcks++
	}
	if m.hold.short {
		m.counters.MissedShortBursts++
		m.hold.link.collided = true
	}
	m.hold.attempt.Unanswered = true
	m.host.Notify(Event{Kind: Unanswered, Start: m.now, End: m.now, Peer: m.hold.link.peer})
	if m.hold.atOnce {
		m.backoff.wary = m.cfg.Window
	}
	m.backoff.stage = min(m.backoff.stage+1, m.cfg.Stages)
	gaveUp := m.outbox.fail(m.hold.link, m.now)
	if gaveUp {
		m.backoff.stage = 0
	}
	m.release()
}

// release ends the node's attempt, however it went, and returns to contention.
func (m *MAC) release() {
	m.outbox.endAttempt(m.hold.link, m.medium.ownEnd)
	m.endBurst(m.medium.ownEnd)
	if m.role == holding && m.hold.phase != closed {
		// Others wait for the closing exchange that did not come: stay on their grid.
		m.medium.unheardUntil(m.hold.end + m.timing.closing)
	}
	if m.role != training && m.err == nil {
		m.hold.attempt.End = m.now
		m.cfg.Policy.Learn(m.hold.attempt)
	}
	m.sensing.Clearance, m.detector.Clearance = min(m.sensing.Clearance, Unsure), min(m.detector.Clearance, Unsure)
	if m.hold.guest { // it has not had its turn
		m.yieldToHolder()
	} else {
		m.drawBackoff()
	}
	m.role, m.visit = contending, visit{}
	m.host.Notify(Event{Kind: Released, Start: m.now, End: m.now, Peer: m.hold.link.peer})
}
