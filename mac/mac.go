// Package mac is the full-duplex cognitive MAC protocol: its frames, and a state
// machine that does no I/O and knows no clock but the sample count it is given.
//
// A node contends with 802.11 backoff and RTS/CTS. The winner holds the channel for
// a number of fragments, sends while its detector finds the channel clear, listens
// otherwise, and closes with a block acknowledgement.
//
// Its roles, with what moves it from one to the next:
//
//	contending ──RTS────────────► awaitingCTS ──CTS──► holding ──BlockAckReq──► awaitingAck
//	     ├───────CTS to itself──► announcing ──SIFS───────┤
//	     ├───────a short burst────────────────────────────┘
//	     ├───────training frame─► training
//	     └───────a peer's two-way reservation─► guest ──BlockAckReq──► awaitingAck
//
// Every role ends in contending: when it is complete, when a reply does not come, when the
// detector forbids the data, or on an Interrupt. Within holding the phases are:
//
//	listening ──idle verdict──► sending ──no more data, or no room──► closing ──► closed
//	    ▲                          │                                     │
//	    └───────────cut────────────┴─────────────────cut─────────────────┘
//
// Full duplex starts in sending. Half duplex starts in listening, and also returns there at
// the end of each fragment. State reports the roles and phases in fewer, public names.
//
// Once a primary user has been found, by the node or by a neighbour, the node is busy whatever its
// detector says, and sends nothing but notices. holdoff.go and notice.go have the rules.
// A Policy chooses the backoff, the peer, the rate and the length of a reservation, within those rules.
//
// The caller reports what it observes with Sense, Carrier, Receive and Interrupt,
// and then calls Advance. It does so at least once a Step, or else whenever there is
// something to report and at the time that Wake names. The MAC acts through a Host.
// After New, nothing allocates. A MAC is not safe for concurrent use.
package mac

import (
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/sensing"
)

// never is later than any sample.
const never = math.MaxInt64

// role is the part of the protocol that the node is in. Replying to other nodes
// happens beside contending.
type role uint8

const (
	contending  role = iota
	awaitingCTS      // an RTS is out
	announcing       // a CTS to itself is out, ahead of broadcasts
	holding          // within the fragments
	awaitingAck
	training // a frame to itself is out
	guest    // within another node's two-way reservation
)

// MAC is the protocol state of one node.
type MAC struct {
	cfg    Config
	timing timing
	host   Host
	random *rand.Rand

	now     int64
	started bool
	// detector is the last report. sensing is the same, but Busy for as long as there is a Silence.
	detector, sensing Sensing
	mode              Mode  // of the next attempt
	evacuation        Event // the last one reported
	limit             Limit
	err               error // of the policy

	role      role
	deadline  int64 // when a role other than contending and holding ends
	medium    medium
	backoff   backoff
	hold      reservation
	visit     visit
	overheard overheard
	// stage and cancels are those of SetSharing. clearAt is the last time that the detector was clear.
	stage, clearAt int64
	cancels        bool

	episode  episode
	warnings warnings
	notices  notices

	outbox   outbox
	inbox    inbox
	frame    Frame // scratch for the frame being sent
	counters Counters
}

// New returns a MAC that is idle and takes the channel to be busy.
func New(cfg Config, host Host) (*MAC, error) {
	if err := cfg.validate(); err != nil {
		return nil, fmt.Errorf("mac: %w", err)
	}
	if cfg.Policy == nil {
		cfg.Policy = StandardPolicy{}
	}
	crc32.ChecksumIEEE(nil) // its first call allocates a table
	m := &MAC{cfg: cfg, timing: cfg.timing(), host: host}
	var address uint64
	for _, b := range cfg.Address {
		address = address<<8 | uint64(b)
	}
	m.random = rand.New(rand.NewPCG(cfg.Seed, address))
	m.clearAt, m.medium.othersAt = math.MinInt64, math.MinInt64
	m.medium.eifs = cfg.SIFS + m.timing.cts
	m.outbox = newOutbox(&m.cfg, m.random, &m.counters)
	m.outbox.accountant, _ = host.(Accountant)
	m.inbox = newInbox(&m.cfg, m.random, &m.counters, host)
	m.drawBackoff()
	return m, nil
}

// Room reports whether Enqueue would take a packet for the address.
func (m *MAC) Room(to Address) bool { return m.outbox.room(to) }

// Enqueue copies a packet into the queue for its receiver. It returns false if the
// queue is full or the payload is too long; the packet is then the
// caller's to keep or to count as dropped.
func (m *MAC) Enqueue(p Packet) bool { return m.outbox.enqueue(p) }

// Queued returns the number of packets that wait for their first transmission.
func (m *MAC) Queued() int { return m.outbox.queued() }

// Stored returns the number of frames that the node keeps until they are acknowledged, of at most 512.
func (m *MAC) Stored() int { return m.outbox.pool.stored }

// Backlog returns the bytes, headers included, of the frames that wait for their first
// transmission to an address. All group addresses share one backlog.
func (m *MAC) Backlog(to Address) int {
	l, _ := m.outbox.find(to)
	if l == nil {
		return 0
	}
	return l.queue.bytes
}

// Counters returns the counts so far.
func (m *MAC) Counters() Counters { return m.counters }

// SetMode chooses how the node's attempts use the channel, from the next one on.
// HalfDuplex without a Config.HalfDuplexSensing is Silent, and so is an unknown mode.
func (m *MAC) SetMode(mode Mode) {
	m.mode = mode
	if mode > Silent || mode == HalfDuplex && m.cfg.HalfDuplexSensing == 0 {
		m.mode = Silent
	}
}

// FullDuplexBurst reports whether the node's present transmission relies on being
// sensed through. Replies, training, half-duplex bursts and those of a guest do not.
func (m *MAC) FullDuplexBurst() bool {
	return m.role != contending && m.hold.mode == FullDuplex && !m.hold.guest
}

// State returns what the MAC is doing.
func (m *MAC) State() State {
	switch {
	case (m.role == holding || m.role == guest) && m.hold.inBurst():
		return Sending
	case m.role == guest:
		return Deferring
	case m.role == holding:
		return Listening
	case m.role == awaitingAck:
		return Closing
	case m.role == training:
		return Training
	case m.role != contending:
		return Requesting
	case !m.outbox.pending():
		return Idle
	case m.backoff.running && m.now >= m.backoff.idleAt:
		return BackingOff
	}
	return Deferring
}

// Horizon returns the time up to which samples may be handed to the radio: the
// write-ahead past what has been sensed. Where the write-ahead is too short to
// cover the detector's delay, it is one turnaround past now.
func (m *MAC) Horizon() int64 {
	return max(m.sensing.UpTo-max(m.sensing.Pending, 0)+m.cfg.WriteAhead, m.now+m.cfg.Turnaround)
}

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

// Advance does all that is due at time now.
func (m *MAC) Advance(now int64) {
	m.setNow(now)
	m.stepNotices()
	for {
		before := m.role
		switch m.role {
		case contending:
			m.stepContending()
		case announcing:
			m.stepAnnouncing()
		case holding:
			m.stepHolding()
		case awaitingCTS, awaitingAck:
			m.stepAwaiting()
		case training:
			m.stepTraining()
		case guest:
			m.stepGuest()
		}
		if m.role == before {
			return
		}
	}
}

// Wake returns the time of the next Advance that will have work to do if nothing
// is reported meanwhile, or math.MaxInt64. It assumes that sensing keeps up.
func (m *MAC) Wake() int64 { return min(m.roleWake(), m.silenceWake(), m.noticeWake(), m.blindWake()) }

func (m *MAC) roleWake() int64 {
	switch {
	case m.role == holding && m.hold.phase == sending && m.hold.resumeAt != 0:
		return max(m.now+1, min(m.hold.verdictAt, m.lastMoment(m.hold.resumeAt)))
	case m.role == holding && m.hold.phase == sending:
		return max(m.now+1, min(m.hold.verdictAt, m.hold.next-m.cfg.WriteAhead+1))
	case m.role == holding:
		return m.hold.verdictAt
	case m.role == guest:
		return m.guestWake()
	case m.role != contending:
		return m.deadline
	case m.backoff.running && !m.backoff.unneeded:
		return m.lastMoment(m.backoff.due(m.cfg.Slot))
	}
	return never
}

func (m *MAC) setNow(now int64) {
	m.now = now
	if !m.started {
		m.started, m.inbox.forgotAt = true, now
		m.medium.unheardUntil(now)
	}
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
	if m.frame.Kind == BlockAck && m.cfg.AggregateBytes > 0 || m.frame.Kind == CTS && m.visit.sections.stage > 0 && m.frame.To == m.visit.holder {
		m.frame.Duration++ // see aggregate.go and twoway.go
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
