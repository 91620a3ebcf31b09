package live

import (
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// A mark is something that happened to a node, over a span of samples.
type mark struct {
	kind       string
	start, end int64
	// An energy has a mean power and a threshold.
	power, threshold float64
	// An alarm has the time at which it was raised, and the end of all that the node had written by then.
	raisedAt, writtenTo int64
	radiated            bool // it is a frame
	signal              sensing.Signal
	text                string
}

// The kinds of mark that the daemon has a part in. The others are named for a frame, an event, a label or a note.
const (
	// seenKind is a span of which no mark is missing. Its text is the cause of the node's silence, if there is one.
	seenKind       = "seen"
	alarmKind      = "alarm"
	evacuationKind = "evacuation"
	// overrunKind runs from an arrival to the end of a frame that was sent over it after the deadline.
	overrunKind = "overrun"
)

// probe is the sample path's side of the page, for one node. The page lends it queues while it looks at that
// node, and is their only reader. Without them, each tap is one atomic load. A full queue drops.
type probe struct {
	number int
	marks  atomic.Pointer[lockfree.Queue[mark]]
	camera camera
	// firstSample is the time of that, once the node has had one.
	firstSample atomic.Int64

	// In samples: the length of an energy's cell, the longest span of seenKind, and a fragment.
	cell, stretch int64
	fragment      *atomic.Int64

	started   bool
	writtenTo int64
	seen      mark
	seenIn    *lockfree.Queue[mark] // nil once a mark has been dropped
	cause     mac.Cause

	energy  mark
	label   sensing.Label
	samples int64
}

func (p *probe) taps() node.Taps {
	return node.Taps{
		Received: p.camera.received, Cleaned: p.camera.cleaned, Sent: p.sent,
		Event: p.event, Frame: p.frame, Block: p.block, Note: p.note, Tick: p.tick,
	}
}

func (p *probe) push(m mark) {
	if q := p.marks.Load(); q != nil && !q.Push(m) {
		p.seenIn = nil
	}
}

func (p *probe) sent(start int64, x []complex64) { p.writtenTo = start + int64(len(x)) }

func (p *probe) note(at int64, n node.Note) {
	p.push(mark{kind: n.Kind, start: at, end: at, text: n.Text})
}

func (p *probe) event(e mac.Event) {
	if p.marks.Load() == nil {
		return
	}
	m := mark{kind: e.Kind.String(), start: e.Start, end: e.End, signal: e.Signal}
	switch e.Kind {
	case mac.Evacuated:
		m.kind, m.raisedAt, m.writtenTo = alarmKind, p.seen.end, p.writtenTo
	case mac.Verdict:
		m.kind = "idle"
		if e.Busy {
			m.kind = "busy"
		}
	case mac.Released, mac.Trained, mac.Found, mac.Notified, mac.Told:
	default:
		return
	}
	p.push(m)
}

func (p *probe) frame(f node.Frame) {
	if f.Sent && p.marks.Load() != nil {
		p.push(mark{kind: mac.Kind(f.PSDU[0]).String(), start: f.Start, end: f.End, radiated: true})
	}
}

// tick joins ticks into spans of seenKind, so that the page can tell an idle channel from one that nobody watched.
func (p *probe) tick(t node.Tick) {
	if !p.started {
		p.started = true
		p.firstSample.Store(t.Start)
	}
	q := p.marks.Load()
	if q == nil {
		p.seenIn, p.seen.end = nil, t.End
		return
	}
	if t.Confirms {
		p.push(mark{kind: evacuationKind, start: t.Onset, end: t.OffAir})
	}
	whole := q == p.seenIn
	if !whole || t.Start != p.seen.end || t.Silence.Cause != p.cause || p.seen.end-p.seen.start >= p.stretch {
		next := mark{kind: seenKind, start: t.End} // this tick may have lost a mark
		if whole {
			p.push(p.seen)
			next.start = t.Start
		}
		p.seenIn, p.cause, p.seen = q, t.Silence.Cause, next
		if p.cause != mac.NoCause {
			p.seen.text = p.cause.String()
		}
	}
	p.seen.end, p.seen.signal = t.End, t.Silence.Signal
}

// block sums blocks of one label into cells, in which a weak primary user stands out.
func (p *probe) block(b sensing.Block, d station.DetectorView) {
	if p.camera.glimpses.Load() == nil || b.Label != sensing.Quiet && b.Label != sensing.Own {
		return
	}
	if b.Label != p.label || b.Start-p.energy.end > p.cell {
		p.label, p.samples = b.Label, 0 // a part of a cell would only scatter
	}
	if p.samples == 0 {
		p.energy = mark{kind: b.Label.String(), start: b.Start}
	}
	p.energy.end, p.energy.power, p.samples = b.End, p.energy.power+b.Energy, p.samples+b.Samples()
	if p.samples >= p.cell {
		p.energy.power, p.energy.threshold = p.energy.power/float64(p.samples), d.Threshold(b.Label, p.fragment.Load())
		p.push(p.energy)
		p.samples = 0
	}
}
