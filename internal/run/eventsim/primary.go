package eventsim

import "github.com/fdmacd/fdmacd/internal/truth/primary"

// primaryUser plays a schedule.
type primaryUser struct {
	schedule   *primary.Schedule
	span       primary.Span // the arrival that is on, or else the next
	active     bool
	departures uint64
	log        *primary.Log // reaches far enough each way to score a reservation
}

func (p *primaryUser) nextEdge() int64 {
	if p.active {
		return p.span.End
	}
	return p.span.Start
}

func (e *Engine) switchPrimary() {
	p := &e.primary
	p.active = !p.active
	if p.active {
		e.meter.Active(p.span)
		return
	}
	p.span = p.schedule.Next()
	p.departures++
	if p.departures == e.arrivals {
		e.stop = e.now
	}
}
