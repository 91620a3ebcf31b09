// Package station joins the MAC to its detector. It is all of a node that does not
// depend on samples, and so is the same whether energies are measured or drawn.
package station

import (
	"math"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Station is a MAC whose clearance comes from a detector. Blocks go in through
// Observe; frames, carrier and packets go to the MAC directly.
type Station struct {
	*mac.MAC
	detector  sensing.Detector
	clearance bool
	sifs      int64

	window   span  // awaits a verdict
	awaited  span  // holds the CTS
	excused  int64 // how many more samples of that span may be the CTS
	observed int64
	reported sensing.State
}

// ctsSlack allows for the guards around a received frame. It is less than any frame.
const ctsSlack = 256

type span struct{ start, end int64 }

// New returns a station that acts through the host.
func New(cfg mac.Config, detector sensing.Detector, host mac.Host) (*Station, error) {
	s := &Station{detector: detector, clearance: cfg.Clearance, sifs: cfg.SIFS}
	var err error
	s.MAC, err = mac.New(cfg, relay{host, s})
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

// Observe weighs the next block. neighbour says that it is Unsensed only because
// another node's frame was on the air.
func (s *Station) Observe(now int64, b sensing.Block, neighbour bool) {
	if neighbour && b.Start >= s.awaited.start && b.End <= s.awaited.end {
		if s.excused -= b.Samples(); s.excused >= 0 {
			b.Label = sensing.Skipped
		}
	}
	s.detector.Observe(b)
	s.observed = b.End
	if s.detector.State() != s.reported {
		s.report(now)
	}
}

// Advance does all that is due at time now.
func (s *Station) Advance(now int64) {
	s.report(now)
	s.MAC.Advance(now)
}

// Clearance returns the detector's state.
func (s *Station) Clearance() sensing.State { return s.detector.State() }

var clearances = [...]mac.Clearance{sensing.Busy: mac.Busy, sensing.Unsure: mac.Unsure, sensing.Clear: mac.Clear}

func (s *Station) report(now int64) {
	s.reported = s.detector.State()
	s.Sense(now, mac.Sensing{Clearance: clearances[s.reported], UpTo: s.observed, Onset: s.detector.Onset()})
}

// relay passes the MAC's actions to the host, and those that concern the detector to it too.
type relay struct {
	mac.Host
	station *Station
}

func (r relay) Notify(e mac.Event) {
	s := r.station
	switch e.Kind {
	case mac.Awaiting:
		// The span has a SIFS on each side of the CTS, where other frames would fit.
		s.awaited, s.excused = span{e.Start, e.End}, e.End-e.Start-2*s.sifs+ctsSlack
	case mac.Reserved:
		if !s.clearance {
			s.detector.Assume()
		}
	case mac.Window:
		s.setWindow(span{e.Start, e.End})
	case mac.Verdict:
		s.setWindow(span{})
	case mac.Released:
		s.awaited = span{}
		s.setWindow(span{})
		s.detector.Doubt()
	default:
	}
	r.Host.Notify(e)
}

func (s *Station) setWindow(w span) {
	s.window = w
	s.detector.Window(w.start, w.end)
}
