package mac

import "github.com/fdmacd/fdmacd/sensing"

// Sense reports the detector's state. It must come whenever the Clearance or the Signal's Kind
// changes, and before the Advance that passes the end of a Window. An unknown Clearance is Busy.
func (m *MAC) Sense(now int64, s Sensing) {
	m.setNow(now)
	if s.Clearance > Clear {
		s.Clearance = Busy
	}
	s.Signal.Kind = min(s.Signal.Kind, sensing.Radar)
	if s.Clearance == Clear || m.detector.Clearance == Clear {
		m.clearAt = now
	}
	m.followEpisode(s)
	m.notices.wasClear = m.notices.wasClear || s.Clearance == Clear
	if s.Clearance != Busy && s.Signal.Kind != sensing.NoSignal {
		s.Onset = s.Since
	}
	m.restrain(s.Onset)
}

// mustStop reports whether the detector's state forbids what is planned.
func (m *MAC) mustStop() bool {
	if m.role == holding && !m.hold.halfDuplex() {
		return m.sensing.Clearance != Clear && !m.blind()
	}
	// Control frames and half-duplex bursts were permitted as a whole. Only
	// evidence of the primary user ends them, not the lack of evidence.
	return m.sensing.Clearance == Busy && (m.cfg.Clearance || m.role == holding) && !m.noticeStands()
}

func (m *MAC) noteEvacuation(onset int64) {
	offAir := max(onset, m.medium.ownEnd)
	m.counters.Alarms++
	// A detector that wavers raises its alarm again, for the same arrival.
	evacuation := Event{Kind: Evacuated, Start: onset, End: offAir}
	if evacuation == m.evacuation {
		return
	}
	m.evacuation = evacuation
	if offAir-onset > m.cfg.Evacuation {
		m.counters.LateEvacuations++
	}
	m.host.Notify(evacuation)
}

// Carrier reports that another transmitter has appeared, or that at time edge the
// last one has gone. The node's own signal does not count.
func (m *MAC) Carrier(now int64, busy bool, edge int64) {
	m.setNow(now)
	if busy && !m.medium.busy {
		m.carrierBegan()
		m.noteHolderPause()
	}
	if b := &m.backoff; !busy && m.medium.busy && m.role == contending && !b.unneeded && !b.answers {
		m.medium.othersAt = now
	}
	m.excuseBlindness() // a short frame may be over by the time that it is recognised
	m.medium.carrier(busy, edge)
}

// Interrupt reports that samples up to now were lost, or came too late to act on.
// The node stops transmitting, gives up its attempt, and contends afresh.
func (m *MAC) Interrupt(now int64) {
	m.setNow(now)
	m.cut()
	m.backoff.running = false
	m.detector.Clearance = min(m.detector.Clearance, Unsure) // the lost time is no part of a hold-off
	m.medium.unheardUntil(now)
	if m.role != contending {
		m.release()
	}
}
