package mac

import (
	"cmp"
	"fmt"
	"math/rand/v2"
)

// MaxBackoffSlots is the longest backoff that a Policy may choose.
const MaxBackoffSlots = 1 << 32

// Policy makes the choices that the protocol leaves open. It permits nothing: whatever it answers, the
// node transmits only when clearance, carrier sense and its neighbours' reservations allow. An answer that
// is out of range silences the node for good, and MAC.Err says why.
//
// Its methods run on the sample path, so they must neither allocate nor wait. Embed StandardPolicy to
// write only some of them.
type Policy interface {
	// Backoff returns the idle slots to count before the next attempt, from 0 to MaxBackoffSlots.
	// It is asked at the start and after each attempt. With Config.LowLatency it is also asked when a packet
	// comes after the last backoff has run out, but may not go at once. A collided short burst is repeated without one, and the guest of a
	// two-way reservation may wait for longer.
	Backoff(c Contention) (slots int64)
	// NextPeer returns the index of the peer that the next attempt is for. The list is never empty, is
	// in round-robin order, and is valid only during the call.
	NextPeer(waiting []Waiting) (index int)
	// Plan shapes a reservation that the node has won, or chooses the rate in one that it joins as a guest.
	Plan(g Grant) Plan
	// Learn takes the end of each attempt. That of a guest counts as one, and a training burst does not.
	Learn(a Attempt)
}

// Contention is what a backoff may depend on.
type Contention struct {
	// Window is the configured number of backoff values. Stage counts the attempts in a row that got no
	// reply, and training bursts, up to the configured number of stages.
	Window, Stage int
	// Random is seeded with the run.
	Random *rand.Rand
}

// Waiting is a peer, or the broadcast address, for which the node has packets.
type Waiting struct {
	Peer Address
	// Packets counts those that are queued or not yet acknowledged.
	Packets int
	// Failures counts the attempts in a row that the peer has not answered.
	Failures int
}

// Grant describes a reservation that is about to start.
type Grant struct {
	Peer Address
	// SNRdB is that of the peer's CTS or, if there was none, of its last frame. It is 0 for broadcasts.
	SNRdB float32
	// Guest says that the reservation is the peer's, so that only the Rate of the Plan counts.
	Guest bool
	// Advised holds the configured rate, or that of the rate control, and the configured number of fragments.
	Advised Plan
}

// Plan is the shape of a reservation.
type Plan struct {
	// Rate is one of 6, 9, 12, 18, 24, 36, 48 and 54.
	Rate Rate
	// Fragments is from 1 to the advised number, which is what the neighbours keep free.
	Fragments int
}

// Attempt is how a try for the channel went.
type Attempt struct {
	Peer Address
	// Start is when the node asked for the channel, and End when it contended again.
	Start, End int64
	// Plan is as it was chosen, and zero if no reservation came of it.
	Plan Plan
	// Unanswered says that the CTS did not come, as after a collision, or that the acknowledgement did not.
	Unanswered bool
	// Frames counts the data frames that the acknowledgement reported on, and Lost those that had not arrived.
	Frames, Lost int
}

// StandardPolicy is 802.11's binary exponential backoff. It serves the peers in turn, and takes the advised plan.
type StandardPolicy struct{}

// Backoff implements Policy.
func (StandardPolicy) Backoff(c Contention) int64 { return c.Random.Int64N(int64(c.Window) << c.Stage) }

// NextPeer implements Policy.
func (StandardPolicy) NextPeer([]Waiting) int { return 0 }

// Plan implements Policy.
func (StandardPolicy) Plan(g Grant) Plan { return g.Advised }

// Learn implements Policy.
func (StandardPolicy) Learn(Attempt) {}

// Err returns the answer of the Policy that has silenced the node, or nil.
func (m *MAC) Err() error { return m.err }

func (m *MAC) drawBackoff() {
	m.backoff.running, m.backoff.answers = false, false
	if m.err != nil {
		return
	}
	m.backoff.slots = m.cfg.Policy.Backoff(Contention{Window: m.cfg.Window, Stage: m.backoff.stage, Random: m.random})
	if slots := m.backoff.slots; slots < 0 || slots > MaxBackoffSlots {
		m.err = fmt.Errorf("it chose a backoff of %d slots; want 0 to %d", slots, int64(MaxBackoffSlots))
	}
}

// chooseLink returns the link of the next attempt, or nil if the policy has failed.
func (m *MAC) chooseLink() *link {
	waiting, index := m.outbox.listWaiting(), 0
	if m.mode != Train {
		index = m.cfg.Policy.NextPeer(waiting)
	}
	if index < 0 || index >= len(waiting) {
		m.err = fmt.Errorf("it chose peer %d; want 0 to %d", index, len(waiting)-1)
		return nil
	}
	return m.outbox.serve(index)
}

func (m *MAC) configuredOr(advised Rate) Rate { return cmp.Or(m.cfg.Rate, advised) }

// choosePlan gives the reservation its plan, and reports whether the policy chose a valid one.
func (m *MAC) choosePlan(advised Rate, snrDB float32) bool {
	r := &m.hold
	grant := Grant{Peer: r.link.peer, SNRdB: snrDB, Guest: r.guest, Advised: Plan{m.configuredOr(advised), m.cfg.Fragments}}
	plan := m.cfg.Policy.Plan(grant)
	if !plan.Rate.valid() || plan.Fragments < 1 || plan.Fragments > m.cfg.Fragments {
		m.err = fmt.Errorf("it chose rate %d and %d fragments; want a rate of 802.11a and 1 to %d", plan.Rate, plan.Fragments, m.cfg.Fragments)
		return false
	}
	r.attempt.Plan, r.fixedRate, r.link.rate.last = plan, m.cfg.Rate != 0 && plan == grant.Advised, plan.Rate
	return true
}
