package station

import (
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/mac"
)

// Host is a mac.Host that also learns what each frame is for, and tells what a cut did.
type Host interface {
	// Transmit must give the purpose back with each block of the frame's leakage.
	Transmit(start int64, rate mac.Rate, f *mac.Frame, purpose burst.Purpose)
	// Cut also reports whether there was anything to abandon.
	Cut() (offAir int64, abandoned bool)
	Deliver(p mac.Packet)
	Settled(o mac.Outcome)
	Notify(e mac.Event)
}

// ctsSlack allows for the guards around a received frame. It is less than any frame.
const ctsSlack = 256

// relay passes the MAC's actions to the host, and those that concern the sensor to it too.
type relay struct {
	Host
	station *Station
}

func (r relay) Transmit(start int64, rate mac.Rate, f *mac.Frame) {
	purpose := burst.Sensed
	switch m := r.station.mac; {
	case !m.FullDuplexBurst():
		purpose = burst.Blind
	case m.State() == mac.Requesting:
		purpose = burst.Request
	}
	r.Host.Transmit(start, rate, f, purpose)
}

func (r relay) Cut() int64 {
	offAir, abandoned := r.Host.Cut()
	if abandoned {
		r.station.sensor.Stopped()
	}
	return offAir
}

func (r relay) Notify(e mac.Event) {
	s := r.station
	switch e.Kind {
	case mac.Awaiting:
		// The span has a SIFS on each side of the CTS, where other frames would fit.
		s.awaited, s.excused = span{e.Start, e.End}, e.End-e.Start-2*s.sifs+ctsSlack
	case mac.Reserved:
		if !s.clearance {
			s.sensor.Assume()
		}
	case mac.Window:
		s.setWindow(span{e.Start, e.End})
	case mac.Verdict:
		s.setWindow(span{})
	case mac.Released:
		s.awaited = span{}
		s.setWindow(span{})
		s.sensor.Doubt()
	case mac.Trained:
		s.sensor.Trained()
	default:
	}
	r.Host.Notify(e)
}

func (s *Station) setWindow(w span) {
	s.window = w
	s.sensor.Window(w.start, w.end)
}
