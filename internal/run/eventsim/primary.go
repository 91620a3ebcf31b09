package eventsim

import (
	"sort"

	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// primaryUser plays a schedule, and remembers enough of it to score a reservation.
type primaryUser struct {
	schedule *primary.Schedule
	// spans run from reach before the present to at least reach after it.
	spans   []primary.Span
	reach   int64
	current int // the span that is on, or else the next
	active  bool
	left    uint64 // arrivals
}

func newPrimaryUser(schedule *primary.Schedule, reach int64) primaryUser {
	p := primaryUser{schedule: schedule, reach: reach, spans: []primary.Span{schedule.Next()}}
	p.lookAhead()
	return p
}

func (p *primaryUser) lookAhead() {
	for end := p.spans[p.current].End; end != primary.Never && p.spans[len(p.spans)-1].Start-end < p.reach; {
		p.spans = append(p.spans, p.schedule.Next())
	}
}

func (p *primaryUser) nextEdge() int64 {
	if p.active {
		return p.spans[p.current].End
	}
	return p.spans[p.current].Start
}

func (p *primaryUser) activeIn(start, end int64) (samples int64) {
	first := sort.Search(len(p.spans), func(i int) bool { return p.spans[i].End > start })
	for i := first; i < len(p.spans) && p.spans[i].Start < end; i++ {
		samples += p.spans[i].Overlap(primary.Span{Start: start, End: end})
	}
	return samples
}

func (e *Engine) primaryPower() float64 {
	if e.primary.active {
		return e.channel.Primary
	}
	return 0
}

func (e *Engine) switchPrimary() {
	p := &e.primary
	p.active = !p.active
	if p.active {
		e.meter.Active(p.spans[p.current])
		return
	}
	p.left++
	if p.left == e.arrivals {
		e.stop = e.now
	}
	for p.current++; p.spans[0].End < e.now-p.reach; p.current-- {
		p.spans = p.spans[1:]
	}
	p.lookAhead()
}
