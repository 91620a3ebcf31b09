package mac

import "github.com/fdmacd/fdmacd/sensing"

const (
	// noticeSlots is the number of slots, each one notice long, over which nodes that find a primary
	// user together spread their notices. They cannot hear each other in time to take turns.
	noticeSlots = 6
	// noticeGuardSamples is what a slot adds to a notice's airtime.
	noticeGuardSamples = 256

	// mostNotices are sent for one primary user, and as many again after each time-out. That bounds
	// what a node radiates at neighbours that do not obey.
	mostNotices = 6
	// A notice deafens all in range, and a brief radar is over before they could recognise it. So the first
	// waits for 1/listenShare of the deadline, but only until twice that has passed since the arrival, or
	// half of it while a neighbour holds the channel.
	listenShare = 10
	// radarNotices is how often a radar is announced, since its own pulses spoil the first notices.
	radarNotices = 3
	// allClears is how often the end is announced, since a neighbour that misses it waits out the time-out.
	allClears = 3
	// The node contends again after the first. In a crowd the others spread over up to mostRounds more rounds of slots.
	mostRounds = 7
	// Each all-clear holds up contention. So the last waits for DIFS and this many backoff slots, and is left out if a neighbour resumes.
	lastAllClearSlots = 4
)

// NoticeRoundSamples returns the time over which nodes that find a primary user together spread their notices,
// given the airtime of one. Config.Gap must leave room for it.
func NoticeRoundSamples(noticeSamples int64) int64 {
	return noticeSlots * (noticeSamples + noticeGuardSamples)
}

// notices holds what the node has yet to tell its neighbours.
type notices struct {
	// owed counts the notices still to be sent. Within an episode they tell of it, and afterwards of its end.
	owed int
	// at is when the next will start, or 0 if that has not been drawn. It must end by deadline.
	at, deadline int64
	// listenUntil is the earliest for one that is not urgent.
	listenUntil int64
	// warned counts those sent of this episode, and warnedAt is the end of the last. Neighbours are
	// taken to wait for the node while that is within the time-out.
	warned   int
	warnedAt int64
	// spare says that the one owed repeats the last, in case that met a neighbour's data. The node may
	// hear no frame that would remind it, if the frames are long or the primary user is strong.
	spare bool
	// crowd counts the signs that other nodes have notices to send too.
	crowd int64
	// recalled says that the last warning needs no more all-clears.
	recalled bool
	// end is that of the last notice of either kind.
	end int64
	// wasClear says that the node has been clear at some time, so it knows when a primary user arrives.
	wasClear bool
}

// announce decides on the notice for a primary user that has just been found, or recognised as radar.
// That notice is radiation, so it is left out if it would be late, or if a neighbour has sent it. A weak
// signal may have come before since, its estimated arrival, so a quarter of the deadline is kept in hand.
// A Silent node only answers, here as elsewhere.
func (m *MAC) announce(first bool, since int64) {
	n := &m.notices
	if first {
		listen := m.cfg.Evacuation / listenShare
		n.owed, n.at, n.warned, n.crowd, n.listenUntil = 0, 0, 0, 0, since+listen/2
		if m.medium.reservedUntil(m.cfg.Address) <= m.now {
			n.listenUntil = min(m.now+listen, since+2*listen)
		}
	}
	if m.cfg.NoticeTimeout > 0 && n.wasClear && m.mode != Silent && !m.neighboursKnow() {
		n.owed, n.deadline, n.spare = m.noticesNeeded(), since+m.cfg.Evacuation*3/4, false
	}
}

// radarBinds reports whether a notice should start a non-occupancy at the neighbours. Near the end of
// the node's own an ordinary notice serves, or those whose periods end first would start new ones for ever.
func (m *MAC) radarBinds() bool {
	return m.episode.radarUntil-m.now > min(m.cfg.NoticeTimeout, m.cfg.NonOccupancy/2)
}

func (m *MAC) noticesNeeded() int {
	if m.radarBinds() {
		return radarNotices
	}
	return 1
}

// neighboursKnow reports whether a notice is in force that says as much as the node's would.
func (m *MAC) neighboursKnow() bool {
	told := m.warnings.longest(m.now)
	return told != nil && (told.binding || !m.radarBinds())
}

// remind answers a frame from a neighbour that evidently does not know of the primary user.
func (m *MAC) remind() {
	n := &m.notices
	if m.now >= n.warnedAt+m.cfg.NoticeTimeout {
		n.warned = 0
	}
	if n.warned < mostNotices {
		n.owed, n.deadline, n.spare = max(n.owed, 1), never, false
	}
	if n.listenUntil > m.earliest() {
		n.listenUntil, n.at = 0, 0
	}
}

func (m *MAC) oweAllClear() {
	n := &m.notices
	n.owed, n.at, n.spare = 0, 0, false
	if n.warnedAt != 0 && !n.recalled {
		n.owed, n.deadline = allClears, n.warnedAt+m.cfg.NoticeTimeout
	}
}

// carrierBegan counts a carrier that comes while the node owes all-clears as a sign of a crowd. It may be the
// all-clears of other nodes, which have collided and so cannot be decoded.
func (m *MAC) carrierBegan() {
	if !m.episode.active() && m.notices.owed > 0 {
		m.notices.crowd++
	}
}

// overhear takes any frame of a neighbour.
func (m *MAC) overhear(f *Frame, r Reception) {
	n, wasTold := &m.notices, m.now < m.warnings.until
	if f.Kind == Notice {
		m.counters.NoticesHeard++
		if m.episode.active() {
			n.crowd++
		}
		m.host.Notify(Event{Kind: Told, Start: r.End - m.timing.notice, End: r.End, Peer: f.From, Signal: f.Signal})
	}
	if m.episode.active() && (f.Kind != Notice || m.radarBinds() && !m.neighboursKnow()) {
		m.remind()
	}
	if !m.episode.active() && f.Kind != Notice && n.owed == 1 {
		n.owed, n.at, n.recalled = 0, 0, true
	}

	if f.Kind != Notice || f.Signal.Kind == sensing.NoSignal {
		// A node that sends anything else is clear again. A CTS does not name its sender.
		if wasTold && f.Kind != CTS {
			m.warnings.lift(f.From)
			m.restrain(m.detector.Onset)
		}
		return
	}
	w := warning{from: f.From, signal: f.Signal, until: r.End + m.cfg.NoticeTimeout}
	if f.Signal.Kind == sensing.Radar && m.cfg.NonOccupancy > 0 {
		w.until, w.binding = r.End+m.cfg.NonOccupancy, true
	}
	m.warnings.add(w)
	m.outbox.excuse(f.From)
	if m.episode.active() && m.neighboursKnow() {
		n.owed, n.at = 0, 0
	}
	// The age may be forged, so it is believed only up to the deadline.
	m.restrain(r.End - min(age(f.Age).samples(), m.cfg.Evacuation))
}

// mayNotify reports whether the notice that is owed may go out. A notice of a primary user does not wait for a free
// channel. If it collides with a holder's data it raises an alarm there, so the holder is silent and hears the next.
func (m *MAC) mayNotify() bool {
	if m.paused() {
		return false
	}
	if m.episode.active() {
		return true
	}
	// An all-clear is radiation too, so it waits for those of the neighbours that warned after the node
	// did. If it waited for all of them, two nodes would wait for each other.
	told := m.warnings.longest(m.now)
	waits := told != nil && (told.binding || told.until > m.notices.warnedAt+m.cfg.NoticeTimeout)
	return m.role == contending && m.detector.Clearance == Clear && !m.medium.busy && !waits
}

// nextStage returns when the next one-way stage of an overheard two-way reservation starts. It returns 0 unless
// the node's last notice was sent in the gap before that stage.
func (m *MAC) nextStage() int64 {
	s := &m.overheard.sections
	if !m.overheard.accepted || m.cfg.Gap == 0 {
		return 0
	}
	next := s.begin(m.notices.warnedAt) + s.period
	if next > m.notices.warnedAt+m.cfg.Gap || next < m.earliest() || next >= m.medium.reservedBy(m.overheard.holder) {
		return 0
	}
	return next
}

func (m *MAC) inStage(at int64) bool {
	s := &m.overheard.sections
	return m.overheard.accepted && at < m.medium.reservedBy(m.overheard.holder) && at-s.begin(at) < s.stage
}

// noticeStart draws a slot for the next notice. Slots are counted from the last frame, and so are the
// same for all who heard it.
func (m *MAC) noticeStart() int64 {
	n, d, slot := &m.notices, &m.medium, m.timing.notice+noticeGuardSamples
	// A receiver needs a pause to notice that a cut frame has ended.
	from, draw := max(m.earliest(), d.ownEnd+slot), 1+m.random.Int64N(noticeSlots-1)
	switch {
	case !m.episode.active():
		from = max(from, d.reservedUntil(m.cfg.Address))
		if n.owed == 1 {
			from = max(from, d.idleAt(m.cfg.Address)+m.cfg.DIFS+lastAllClearSlots*m.cfg.Slot)
		}
		if n.owed < allClears {
			draw += noticeSlots * m.random.Int64N(1+min(n.crowd, mostRounds))
		}
	case n.warned == 0:
		from = max(from, n.listenUntil)
	case m.nextStage() != 0:
		// The holder is blind from the end of that stage until the gap after it.
		stage := m.overheard.sections.stage
		return m.nextStage() + m.random.Int64N(max(stage/slot-1, 1))*slot
	default:
		// What a holder had handed to its radio at the last notice is on the air until then.
		from = max(from, n.warnedAt+m.cfg.WriteAhead+slot)
	}
	if m.episode.active() && (d.addressed || d.ownEnd > d.frameEnd) { // a party to the last frame goes first
		draw = 0
	}
	origin := min(max(d.frameEnd, d.ownEnd), from)
	return origin + ((from-origin+slot-1)/slot+draw)*slot
}

// stepNotices sends the notice that is owed, when its time has come.
func (m *MAC) stepNotices() {
	n := &m.notices
	if m.paused() && n.deadline == never { // a reminder would be stale by the time that it could go
		n.owed = 0
	}
	if n.owed == 0 || !m.mayNotify() {
		n.at = 0
		return
	}
	if n.at < m.earliest() || n.at < m.medium.ownEnd || !m.episode.active() && n.at < m.medium.reservedUntil(m.cfg.Address) {
		n.at = m.noticeStart()
	}
	if n.at+m.timing.notice > n.deadline {
		n.owed, n.at = 0, 0
		return
	}
	if m.now < m.lastMoment(n.at) {
		return
	}
	// A carrier that has ended within a round of slots was that of other notices.
	if n.spare && !m.inStage(n.at) && !m.medium.busy && m.medium.carrierEnd <= n.warnedAt+NoticeRoundSamples(m.timing.notice) {
		n.owed, n.at = 0, 0
		return
	}

	e, start := &m.episode, n.at
	m.frame = Frame{Kind: Notice, To: Broadcast(), From: m.cfg.Address, Signal: e.signal}
	if e.active() {
		m.frame.Age = uint8(ageOf(start + m.timing.notice - e.since))
	}
	if e.signal.Kind == sensing.Radar && m.cfg.NonOccupancy > 0 && !m.radarBinds() {
		m.frame.Signal.Kind = sensing.Unclassified
	}
	n.owed, n.at, n.end = n.owed-1, 0, m.transmit(start, controlRate, 0)
	n.spare = e.active() && !n.spare && n.owed == 0 && (n.warned == 0 || n.deadline == never)
	if n.spare {
		n.owed = 1
	}
	if e.active() {
		n.warned, n.warnedAt = n.warned+1, n.end
	}
	n.recalled = !e.active() && n.owed == 0
	m.counters.NoticesSent++
	m.host.Notify(Event{Kind: Notified, Start: start, End: n.end, Signal: m.frame.Signal})
}

// noticeWake returns when stepNotices has work to do, or never.
func (m *MAC) noticeWake() int64 {
	switch n := &m.notices; {
	case n.owed == 0 || !m.mayNotify():
		return never
	case n.at == 0:
		return m.now + 1
	}
	return m.lastMoment(m.notices.at)
}

// noticeStands reports whether the frame on the air is a notice that need not be cut.
func (m *MAC) noticeStands() bool {
	n := &m.notices
	return n.end == m.medium.ownEnd && n.end > m.now && (n.warnedAt == n.end || m.detector.Clearance != Busy && !m.episode.active())
}
