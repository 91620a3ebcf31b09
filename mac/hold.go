package mac

// reservation is the channel time that the node has won.
//
// In full duplex, frames run back to back across the fragments. Each fragment is a
// sensing window; the detector can stop the burst at any time, and the node resumes
// at a fragment boundary where it is clear. With Config.Gap it also pauses by itself, so
// that its neighbours can sense, and be heard. In half duplex, each fragment starts
// with a silent window, whose verdict permits the rest of that fragment.
type reservation struct {
	link       *link
	attempt    Attempt // as the policy will learn of it
	fixedRate  bool    // the rate may not rise for a frame that does not fit
	mode       Mode
	start, end int64
	phase      holdPhase

	// sections is the grid of a two-way reservation, and blindUntil how long the guest's frames excuse a lack of evidence.
	sections   sections
	blindUntil int64
	// guest says that the reservation is another node's, short that it had no RTS and CTS, and atOnce that it had no backoff.
	guest, short, atOnce bool

	// The window that awaits its verdict.
	fragment     int
	verdictAt    int64
	transmitting bool // it began as a transmitted fragment
	wasCut       bool

	// The burst, unless listening.
	from    int64 // its start
	next    int64 // where its next frame would start
	limit   int64 // data frames must end by this time
	closeAt int64 // the end of the closing frame, once closing
	// resumeAt, unless 0, is the end of the gap that follows next. What comes after it is planned
	// at the last moment, so that a notice can still prevent it.
	resumeAt int64
}

// holdPhase is what the holder does with its reservation. The package's comment has the diagram.
type holdPhase uint8

const (
	listening holdPhase = iota // silent until a verdict is idle
	sending                    // data frames are planned as the horizon moves on
	closing                    // the frame that gives the channel back is planned too
	closed                     // the burst has ended with that frame
)

func (r *reservation) halfDuplex() bool { return r.mode == HalfDuplex }

func (r *reservation) inBurst() bool { return r.phase == sending || r.phase == closing }

func (m *MAC) becomeHolder(start int64, advised Rate, snrDB float32) {
	r := &m.hold
	// In half duplex the first window decides whether any data is sent.
	if start < m.earliest() || !r.halfDuplex() && !m.mayStart() {
		m.release()
		return
	}
	chosen := m.choosePlan(advised, snrDB)
	if !chosen {
		m.release()
		return
	}
	m.role = holding
	m.backoff.stage = 0
	m.counters.Reservations++
	r.start, r.end = start, start+m.plannedSamples()
	if r.short {
		m.counters.ShortBursts++
		r.end = start + m.shortSamples()
	}
	r.sections.start = start
	if !m.cfg.Clearance {
		m.sensing.Clearance = Clear // the literal protocol starts every reservation blind
	}
	m.host.Notify(Event{Kind: Reserved, Start: r.start, End: r.end, Peer: r.link.peer, Rate: r.attempt.Plan.Rate, HalfDuplex: r.halfDuplex()})
	if !r.halfDuplex() {
		m.startBurst(start, r.end)
	}
	m.openWindow()
}

func (m *MAC) plannedSamples() int64 { return int64(m.hold.attempt.Plan.Fragments) * m.cfg.Fragment }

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
	if r.short && r.phase == listening { // it was cut, and the channel is no longer kept free for it
		return true
	}
	return r.fragment >= r.attempt.Plan.Fragments || r.phase == closing && (r.halfDuplex() || r.closeAt <= start)
}

func (m *MAC) openWindow() {
	r := &m.hold
	r.transmitting, r.wasCut = r.inBurst() && !r.halfDuplex(), false
	m.scheduleVerdict()
}

// scheduleVerdict sets the end of the current window. Beyond the last fragment
// there is none, and the reservation just runs out.
func (m *MAC) scheduleVerdict() {
	r := &m.hold
	if m.windowsOver() {
		r.verdictAt = max(r.closeAt, m.now)
		if r.phase == sending {
			r.verdictAt = never // the closing frame is still to be planned
		}
		return
	}
	start, end := m.window()
	if r.phase == closing {
		end = min(end, r.closeAt)
	}
	r.verdictAt = end
	m.host.Notify(Event{Kind: Window, Start: start, End: end})
}

func (m *MAC) stepHolding() {
	r := &m.hold
	if r.blindUntil != 0 && m.mustStop() {
		m.cut()
	}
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
	blind := m.blind()
	busy := m.sensing.Clearance != Clear && !blind || m.sensing.UpTo < r.verdictAt
	if busy {
		m.cut()
	}
	m.host.Notify(Event{
		Kind: Verdict, Start: start, End: r.verdictAt, Peer: r.link.peer, HalfDuplex: r.halfDuplex(),
		Fragment: r.fragment, Transmitting: r.transmitting, Busy: busy, Cut: r.wasCut, Short: r.verdictAt < end || blind,
	})
	r.fragment++
	switch {
	case busy || r.phase != listening:
	case r.halfDuplex():
		m.startBurst(start+m.cfg.HalfDuplexSensing, start+m.cfg.Fragment-m.timing.request)
	default:
		m.resume(end)
	}
	m.openWindow()
}

// resume starts the next full-duplex burst after a cut, not before the given time.
func (m *MAC) resume(at int64) {
	r, offAir := &m.hold, m.medium.ownEnd
	// The receiver needs a pause to notice that a cut frame has ended.
	at = max(at, offAir+m.cfg.SIFS)
	switch {
	case m.cfg.Gap == 0:
		m.startBurst(at, r.end)
	case offAir+m.cfg.Gap >= r.end: // after a gap, there would be no time left even for the closing frame
		m.startBurst(at, at)
	default:
		m.startBurst(max(at, offAir+m.cfg.Gap), r.end)
		r.resumeAt = r.from
	}
}

// finish leaves the fragments behind.
func (m *MAC) finish() {
	r := &m.hold
	m.endBurst(r.next)
	switch {
	case r.short && r.phase != closed: // a collision has most likely cut it, so it counts as unanswered
		m.role, m.deadline = awaitingAck, r.end+m.timing.closing
	case r.phase != closed || r.link.broadcast():
		m.release()
	default:
		m.role, m.deadline = awaitingAck, m.ackDeadline(r.closeAt)
	}
}
