package mac

import "github.com/fdmacd/fdmacd/sensing"

// Cause says why a node keeps off the channel, whatever its detector says at the moment.
type Cause uint8

// The causes. Where several apply, the last is given.
const (
	// NoCause: only clearance and contention hold the node back.
	NoCause Cause = iota
	// NoticeHeard: a neighbour has found a primary user, and has not yet said that it has gone.
	NoticeHeard
	// HoldingOff: the channel has not yet been clear for Config.HoldOff since a primary user.
	HoldingOff
	// PrimaryFound: the node hears a primary user.
	PrimaryFound
	// NonOccupancy: the node or a neighbour has recognised a radar within Config.NonOccupancy.
	NonOccupancy
)

func (c Cause) String() string {
	return nameAt(c, "none", "notice", "holdoff", "primary", "non_occupancy")
}

// Silence says why a node keeps off the channel, and for whom.
type Silence struct {
	Cause  Cause
	Signal sensing.Signal
	// Peer is the neighbour that found it, or all zero if the node did itself.
	Peer Address
	// Until is when the silence will end if nothing more is heard, and 0 while the primary user is.
	Until int64
}

// episode follows a primary user that the node has found itself:
//
//	none ──a Signal──► found ──no Signal──► holding off ──clear for HoldOff, and past radarUntil──► none
//	                     ▲                       │
//	                     └───────a Signal────────┘
type episode struct {
	// signal is the strongest of the most telling kind so far. Its Kind is NoSignal outside an episode.
	signal sensing.Signal
	// since is the earliest that the primary user may have arrived.
	since int64
	// left is the time for which the channel must still be clear.
	left       int64
	radarUntil int64
}

func (e *episode) active() bool { return e.signal.Kind != sensing.NoSignal }

// Silence returns what keeps the node off the channel, as of the last report.
func (m *MAC) Silence() Silence {
	e, told := &m.episode, m.warnings.longest(m.now)
	switch {
	case m.now < e.radarUntil:
		return Silence{Cause: NonOccupancy, Signal: e.signal, Until: e.radarUntil}
	case told != nil && told.binding:
		return Silence{Cause: NonOccupancy, Signal: told.signal, Peer: told.from, Until: told.until}
	case m.detector.Signal.Kind != sensing.NoSignal:
		return Silence{Cause: PrimaryFound, Signal: e.signal}
	case e.active():
		return Silence{Cause: HoldingOff, Signal: e.signal, Until: m.now + e.left}
	case told != nil:
		return Silence{Cause: NoticeHeard, Signal: told.signal, Peer: told.from, Until: told.until}
	}
	return Silence{}
}

// followEpisode takes the detector's next report. Only time in which that was clear counts towards
// the hold-off. So a false alarm or a neighbour's frame makes it longer, but does not start it again.
func (m *MAC) followEpisode(s Sensing) {
	e, before := &m.episode, m.detector
	m.detector = s
	if e.active() && before.Clearance == Clear && before.Signal.Kind == sensing.NoSignal {
		e.left = max(e.left-max(s.UpTo-before.UpTo, 0), 0)
	}
	if s.Signal.Kind == sensing.Radar || before.Signal.Kind == sensing.Radar {
		e.radarUntil = m.now + m.cfg.NonOccupancy
	}
	switch kind := s.Signal.Kind; {
	case kind != sensing.NoSignal:
		m.find(s, kind > e.signal.Kind || kind == sensing.Radar && before.Signal.Kind != kind)
	case e.active() && e.left == 0 && m.now >= e.radarUntil:
		m.host.Notify(Event{Kind: Cleared, Start: e.since, End: m.now, Signal: e.signal})
		*e = episode{}
		m.oweAllClear()
	}
}

// find takes a report of a primary user. news says that it is the first, that it tells more than the
// others, or that it is another radar.
func (m *MAC) find(s Sensing, news bool) {
	e, before := &m.episode, m.episode.signal.Kind
	if !e.active() {
		e.since = s.Since
	}
	if s.Signal.Outranks(e.signal) {
		e.signal = s.Signal
	}
	e.left = m.cfg.HoldOff
	if !news {
		return
	}
	m.counters.Findings[s.Signal.Kind]++
	m.host.Notify(Event{Kind: Found, Start: s.Since, End: m.now, Signal: s.Signal})
	if before == sensing.NoSignal || before != sensing.Radar && s.Signal.Kind == sensing.Radar {
		m.announce(before == sensing.NoSignal, s.Since)
	}
}

// restrain derives the clearance that the protocol goes by, and stops what that forbids. If this
// makes the node busy, onset is when the primary user is taken to have arrived.
func (m *MAC) restrain(onset int64) {
	silent := m.episode.active() || m.now < m.warnings.until
	wasBusy := m.sensing.Clearance == Busy
	if wasBusy {
		m.medium.othersAt = m.now
	}
	m.sensing = m.detector
	if silent {
		m.sensing.Clearance = Busy
	}
	if m.mustStop() {
		m.cut()
	}
	if m.sensing.Clearance == Busy && !wasBusy {
		m.noteEvacuation(onset)
	}
	if silent && m.role != contending {
		m.release()
	}
}

// silenceWake returns when the silence may end, or never.
func (m *MAC) silenceWake() int64 {
	switch e := &m.episode; {
	case !e.active() && m.now < m.warnings.until:
		return m.warnings.until
	case !e.active() || m.detector.Signal.Kind != sensing.NoSignal || e.left > 0 && m.detector.Clearance != Clear:
		return never
	default:
		return max(m.now+max(e.left, 1), e.radarUntil)
	}
}
