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
}

// A glimpse is the same few samples before and after the canceller.
type glimpse struct {
	start      int64
	raw, clean [glimpseSamples]complex64
}

const (
	glimpseSamples = 8 * bins
	// The queues hold most of a second, and a page asks ten times in one. When full they drop.
	queuedMarks, queuedGlimpses = 8192, 256
)

// probe is the sample path's side of the page, for one node. While nobody watches, each
// tap is one atomic load.
type probe struct {
	number   int
	watched  *atomic.Bool
	marks    *lockfree.Queue[mark]
	glimpses *lockfree.Queue[glimpse] // nil but for the first node

	// In samples: the length of an energy's cell, the time between glimpses, and a fragment.
	cell, column int64
	fragment     *atomic.Int64

	energy          mark
	label           sensing.Label
	samples         int64
	raw, clean      int // of the reserved glimpse
	glimpseAt, from int64
}

func (p *probe) event(e mac.Event) {
	if !p.watched.Load() {
		return
	}
	m := mark{kind: e.Kind.String(), start: e.Start, end: e.End}
	switch {
	case e.Kind == mac.Awaiting || e.Kind == mac.Window:
		return
	case e.Kind == mac.Verdict && e.Busy:
		m.kind = "busy"
	case e.Kind == mac.Verdict:
		m.kind = "idle"
	}
	p.marks.Push(m)
}

func (p *probe) frame(f node.Frame) {
	if p.watched.Load() && f.Sent {
		p.marks.Push(mark{kind: mac.Kind(f.PSDU[0]).String(), start: f.Start, end: f.End})
	}
}

// block sums blocks of one label into cells, in which a weak primary user stands out.
func (p *probe) block(b sensing.Block, d station.DetectorView) {
	if !p.watched.Load() || b.Label != sensing.Quiet && b.Label != sensing.Own {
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
		p.marks.Push(p.energy)
		p.samples = 0
	}
}

func (p *probe) received(start int64, x []complex64) {
	if !p.watched.Load() {
		return
	}
	g := p.glimpses.Reserve()
	if g == nil || start+int64(len(x)) <= p.glimpseAt {
		return
	}
	if next := p.from + int64(p.raw); p.raw == 0 || p.raw < glimpseSamples && start != next || start > p.from+2*p.column {
		p.from, p.raw, p.clean = max(start, p.glimpseAt), 0, 0
	}
	p.raw += gather(g.raw[p.raw:], p.from+int64(p.raw), start, x)
}

func (p *probe) cleaned(start int64, x []complex64) {
	if !p.watched.Load() || p.raw == 0 {
		return
	}
	g := p.glimpses.Reserve()
	p.clean += gather(g.clean[p.clean:], p.from+int64(p.clean), start, x)
	if p.clean == glimpseSamples && p.raw == glimpseSamples {
		g.start, p.raw, p.glimpseAt = p.from, 0, p.from+p.column
		p.glimpses.Commit()
	}
}

// gather copies to dst what x, which begins at start, has from the time want on.
func gather(dst []complex64, want, start int64, x []complex64) int {
	if want < start || want >= start+int64(len(x)) {
		return 0
	}
	return copy(dst, x[want-start:])
}
