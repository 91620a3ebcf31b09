// Package station owns a node's sensor and its MAC, and is the only place where they meet.
// The sensor gives the MAC its clearance and its mode. The MAC's events tell the sensor which
// windows to judge, and give each burst a purpose, which comes back with the blocks of its
// leakage.
//
// Both engines drive a Station: one with blocks measured by a front end, and the other with
// energies drawn at random.
package station

import (
	"math"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Config describes a station.
type Config struct {
	MAC    mac.Config
	Sensor sensor.Config
	// BlockSamples is the length of the front end's blocks.
	BlockSamples int64
	// NoticeLoss is the share of the decoded notices that are thrown away, for a simulation of a poor channel.
	NoticeLoss float64
	// PolicyFailed, unless nil, is told once why the MAC's policy has silenced the node.
	PolicyFailed func(error)
}

// Station is a MAC whose clearance comes from a sensor. In each step its caller reports the
// frames, the carrier and the blocks so far, offers packets, and calls Advance.
type Station struct {
	Protocol
	*listener
	mac       *mac.MAC
	clearance bool
	sifs      int64
	// labelDelay lengthens a one-way stage beyond the time that the detector needs to find the channel clear. It
	// allows for the guard after the guest's last frame, and for the wait until samples have their labels.
	labelDelay int64
	twoWay     bool

	noticeLoss float64
	losses     *rand.Rand

	policyFailed func(error)
	// asked is the limit that the caller has set, and limit the one in force.
	asked, limit mac.Limit

	window   span  // awaits a verdict
	awaited  span  // holds the CTS
	excused  int64 // how many more samples of that span may be the CTS
	observed int64
	// What the MAC was told last.
	reported sensing.State
	found    sensing.Kind
}

// listener lends a Station its methods without giving its callers the field.
type listener = Listener

type span struct{ start, end int64 }

// New returns a station that acts through the host.
func New(cfg Config, host Host) (*Station, error) {
	s := &Station{listener: NewListener(cfg.Sensor, false), clearance: cfg.MAC.Clearance, sifs: cfg.MAC.SIFS}
	s.noticeLoss, s.losses = cfg.NoticeLoss, rand.New(rand.NewPCG(cfg.MAC.Seed, uint64(mac.Notice)))
	s.policyFailed, s.labelDelay, s.twoWay = cfg.PolicyFailed, 2*(frontend.SettleLag+cfg.BlockSamples), cfg.MAC.TwoWay
	var err error
	s.mac, err = mac.New(cfg.MAC, relay{host, s})
	s.Protocol = s.mac
	return s, err
}

// NextEdge returns the first time after the observed blocks at which one must end,
// or math.MaxInt64.
func (s *Station) NextEdge() int64 {
	edge := int64(math.MaxInt64)
	for _, t := range [...]int64{s.window.start, s.window.end, s.awaited.end} {
		if t > s.observed {
			edge = min(edge, t)
		}
	}
	return edge
}

// VerdictDue returns the end of the window that awaits a verdict, or math.MaxInt64.
// Blocks must be observed up to it, and no further, before Advance passes it.
func (s *Station) VerdictDue() int64 {
	if s.window.end == 0 {
		return math.MaxInt64
	}
	return s.window.end
}

// SensesThrough reports whether a burst of that purpose is sensed at present. What the radio
// still sends after the attempt has ended is not: no alarm could stop it.
func (s *Station) SensesThrough(p burst.Purpose) bool {
	return p != burst.Blind && s.mac.FullDuplexBurst()
}

// Observe weighs the next block, and stops the transmission if that is the outcome.
func (s *Station) Observe(now int64, b frontend.Block) {
	switch {
	case b.Cause == frontend.Neighbour && b.Start >= s.awaited.start && b.End <= s.awaited.end:
		s.excused -= b.Samples()
		if s.excused >= 0 {
			b.Label = sensing.Skipped
		}
	case (b.Label == sensing.Own || b.Clipped == sensing.Own) && !s.SensesThrough(b.Purpose):
		b.Purpose = b.Purpose.Unsensed()
	case b.Label == sensing.Quiet && s.mac.Overhears(b.End):
		b.Preamble = true
		if b.Energy >= sensing.CarrierRatio*s.sensor.NoiseFloor()*float64(b.Samples()) {
			b.Label, b.Cause = sensing.Unsensed, frontend.Neighbour
		}
	}
	s.listener.Observe(b)
	s.observed = b.End
	s.enforceLimit(now)
	if s.sensor.State() != s.reported || s.Signal().Kind != s.found {
		s.report(now)
	}
}

// Receive gives the MAC a frame.
func (s *Station) Receive(now int64, f *mac.Frame, r mac.Reception) {
	if f.Kind != mac.Notice || s.losses.Float64() >= s.noticeLoss {
		s.mac.Receive(now, f, r)
	}
}

// Advance does all that is due at time now.
func (s *Station) Advance(now int64) {
	s.mac.SetMode(s.sensor.Mode())
	if s.twoWay {
		s.mac.SetSharing(s.stage(), s.sensor.Cancels())
	}
	s.report(now)
	s.mac.Advance(now)
	if err := s.mac.Err(); err != nil && s.policyFailed != nil {
		s.policyFailed(err)
		s.policyFailed = nil
	}
}

func (s *Station) stage() int64 {
	if clearing := s.sensor.Clearing(); clearing > 0 {
		return clearing + s.labelDelay
	}
	return 0
}

var clearances = [...]mac.Clearance{sensing.Busy: mac.Busy, sensing.Unsure: mac.Unsure, sensing.Clear: mac.Clear}

func (s *Station) report(now int64) {
	signal, since := s.sensor.Finding()
	s.reported, s.found = s.sensor.State(), signal.Kind
	s.mac.Sense(now, mac.Sensing{Clearance: clearances[s.reported], UpTo: s.observed, Pending: s.Pending(), Onset: s.sensor.Onset(), Signal: signal, Since: since})
}

// Clearance returns the detector's state.
func (s *Station) Clearance() sensing.State { return s.sensor.State() }

// Protocol is what a station's caller may do with its MAC, which is all but to give it
// clearance, a mode, a frame or a step. The mac package describes the methods.
type Protocol interface {
	Room(to mac.Address) bool
	Enqueue(p mac.Packet) bool
	Backlog(to mac.Address) int
	Queued() int
	Stored() int

	Wants(head []byte) bool
	Carrier(now int64, busy bool, edge int64)
	Interrupt(now int64)

	Shares(now int64) bool
	Attempting() bool
	OffAirAt() int64
	Horizon() int64
	Wake() int64
	State() mac.State
	Silence() mac.Silence
	Counters() mac.Counters
}
