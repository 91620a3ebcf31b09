package mac

import (
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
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
