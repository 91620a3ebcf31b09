package mac

// Horizon returns the time up to which samples may be handed to the radio: the
// write-ahead past what has been sensed. Where the write-ahead is too short to
// cover the detector's delay, it is one turnaround past now.
func (m *MAC) Horizon() int64 {
	return max(m.sensing.UpTo-max(m.sensing.Pending, 0)+m.cfg.WriteAhead, m.now+m.cfg.Turnaround)
}

// earliest returns the first sample that can still be transmitted.
func (m *MAC) earliest() int64 { return m.now + m.timing.lead }

// lastMoment returns the time from which a transmission at start must be decided,
// because the Advance after it could be too late.
func (m *MAC) lastMoment(start int64) int64 { return start - m.cfg.Turnaround + 1 }

// transmit sends m.frame, reserving the channel up to until, and returns its end.
func (m *MAC) transmit(start int64, rate Rate, until int64) int64 {
	end := start + m.cfg.Airtime(m.frame.Kind, rate, m.frame.Len())
	m.frame.Duration = m.timing.duration(until - end)
	// One more unit of Duration is a flag that older nodes ignore. aggregate.go and twoway.go have the rules.
	takesAggregates := m.frame.Kind == BlockAck && m.cfg.AggregateBytes > 0
	acceptsTwoWay := m.frame.Kind == CTS && m.visit.sections.stage > 0 && m.frame.To == m.visit.holder
	if takesAggregates || acceptsTwoWay {
		m.frame.Duration++
	}
	m.host.Transmit(start, rate, &m.frame)
	m.medium.planned(start, end)
	return end
}

// cut stops whatever has been planned and can still be stopped.
func (m *MAC) cut() {
	if m.medium.ownEnd > m.now {
		m.medium.cut(m.host.Cut())
	}
	switch r := &m.hold; {
	case m.role == holding && r.inBurst():
		m.cutBurst(m.medium.ownEnd)
	case m.role == guest:
		m.outbox.unsend(r.link, m.medium.ownEnd)
		m.endBurst(m.medium.ownEnd)
	}
}
