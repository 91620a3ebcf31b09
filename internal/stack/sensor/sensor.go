// Package sensor is a detector that looks after itself. It learns and follows two floors:
// the noise floor, and the transmitting floor, which is the noise with what the canceller
// leaves of the node's own signal. From them it knows the weakest primary user that it can
// protect, and so chooses how the MAC may use the channel:
//
//	listening ──noise floor known──► training ──transmitting floor low enough──► fullDuplex
//	                                  │    ▲                                       │ ▲  │
//	                  8 bursts in vain│    └─────transmitting floor forgotten──────┘ │  │
//	                                  ▼                                              │  │
//	                               fallback ─────transmitting floor low enough───────┘  │
//	                                  ▲                                                 │
//	                                  └─a second─ suspended ◄─5 self-interference alarms┘
//
// Those are the usual paths. The phase is derived from the evidence, so a node passes at once
// through one that has nothing to do: it skips training if its floor is exact, or if training
// cannot help. A silent fallback returns to training once a second. A node that loses its
// noise floor, or hears it pause, goes back to listening, and one set to half duplex goes from there to halfDuplex.
//
// floors.go follows the floors, training.go measures the transmitting one anew, mode.go derives
// the phase, alarms.go tells the node's own leakage from a primary user, and pauses.go finds one
// that was learnt as noise. panel.go runs the statistics beside the detector, and retune.go
// changes the settings of a running sensor.
package sensor

import (
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Config describes a Sensor. Times are in samples.
type Config struct {
	Detector sensing.Detector
	// Confirm holds the levels at which a primary user counts as found, by the energy or by one of the
	// Statistics. If they are zero, none ever does.
	Confirm    sensing.Levels
	Statistics []sensing.Statistic
	// Design is the design SNR: the power of the weakest primary user to protect, over the
	// noise floor.
	Design float64
	Budget sensing.Budget
	// Doubt is the evidence, in nats, that the detector must work off after a frame.
	Doubt float64
	// Quiet follows the noise floor, and Own the transmitting floor.
	Quiet, Own floor.Tracker
	// Start is how long a radio's first samples are left out of the floor. It and Listen run
	// from the first Quiet block, so that a receiver that comes up late does not use them up.
	Start int64
	// Listen is how long the node stays silent at first, unless it hears the floor that was
	// stated. A primary user that is on at the start and leaves within it does no harm.
	Listen int64
	// WatchPauses makes the node learn its noise floor again when dips show a signal in it.
	WatchPauses bool

	// HalfDuplex makes that the only mode. Otherwise Fallback is the mode while the node
	// cannot sense through its own signal: HalfDuplex, Silent, or FullDuplex to go on
	// regardless, which also keeps the design SNR whatever the noise.
	HalfDuplex bool
	Fallback   mac.Mode
	// Clearance is the MAC's setting. Fragment and Second are those lengths.
	Clearance        bool
	Fragment, Second int64
}

// Sensor wraps a detector, whose floors and design SNR it sets.
type Sensor struct {
	sensing.Detector
	cfg Config

	quiet, own floor.Tracker
	// provisional is own, after blind bursts that silence has yet to follow. It counts only
	// while hasProvisional.
	provisional    floor.Tracker
	hasProvisional bool
	former         former

	started      bool
	now, first   int64   // the end of the samples observed, and the start of the first quiet ones
	signalAt     int64   // when silence last showed a signal come, or the noise masked; or 0
	earlyFalls   uint64  // of the noise floor, while listening
	formerFalls  uint64  // those of the sensors that this one has succeeded
	levelSamples float64 // those in report.Level

	panel  panel
	report Report
	duplex duplex
	alarms alarms
	pauses pauses
	leaks  bool
	// residual is the power that the canceller's model left when it was fitted, or 0.
	residual float64
}

// New returns a Sensor.
func New(cfg Config) *Sensor {
	s := &Sensor{Detector: cfg.Detector, cfg: cfg, quiet: cfg.Quiet, own: cfg.Own, panel: newPanel(&cfg)}
	s.report.Wanted, s.report.StatedFloor = cfg.Design, cfg.Quiet.Stated()
	if s.report.StatedFloor == 0 {
		s.report.Origin = Learnt
	}
	s.refresh()
	return s
}

// Observe weighs the next block. The purpose counts for an Own block only.
func (s *Sensor) Observe(b sensing.Block, purpose burst.Purpose, detail Detail) {
	if !s.started {
		s.started, s.first, s.report.ClearAt = true, b.Start, b.Start
	}
	if b.Start == s.first && b.Label != sensing.Quiet {
		s.first = b.End
	}
	s.now = b.End
	weighed, before := b, s.State()
	if b.Label == sensing.Own {
		weighed.Label = s.ownLabel(purpose)
	}
	s.Detector.Observe(weighed)
	if s.panel.energy != nil {
		s.survey(b, purpose, detail)
	}
	if s.cfg.WatchPauses {
		s.watchPauses(b, weighed.Label)
	}
	state := s.State()
	if state == sensing.Clear {
		s.report.ClearAt = b.End
	}

	// A statistic can show a signal before there is a floor, and so keep it out of that.
	if b.Label == sensing.Quiet && b.Start >= s.first+s.cfg.Start && (s.quiet.Ready() || s.panel.state != sensing.Busy) {
		s.followQuiet(b, state)
		if before != sensing.Busy && state == sensing.Busy || s.quiet.MaskedSince() > 0 {
			s.signalAt = b.End
		}
	}
	if s.own.Exact() {
		return // there is nothing to measure, and no alarm can prove it wrong
	}
	if weighed.Label == sensing.Own {
		s.followOwn(b, state)
	} else if b.Label == sensing.Own {
		s.measureOwn(b)
	}
	s.watchAlarms(weighed, before, state)
}

// ownLabel returns the label under which the detector is to see the node's own burst.
func (s *Sensor) ownLabel(purpose burst.Purpose) sensing.Label {
	switch {
	case purpose == burst.Request && !s.own.Exact():
		// It is too short to matter, and the floor may have gone stale. An alarm here
		// would keep the node from ever sending enough to find that out.
		return sensing.Skipped
	case purpose == burst.Blind || purpose == burst.Abandoned || !s.own.Ready() || !s.duplex.sensitive && s.cfg.Fallback != mac.FullDuplex:
		return sensing.Unsensed
	}
	return sensing.Own
}
