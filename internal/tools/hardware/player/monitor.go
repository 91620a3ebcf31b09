package player

import (
	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// cellSamples is the monitor's resolution. A node is two cells in a row over the
	// threshold, which even the shortest frame fills.
	cellSamples = 128
	// A block is what the canceller and the floors take at a time.
	blockCells   = 5
	blockSamples = blockCells * cellSamples
	// edgeSamples is the spread of the leakage's echoes, which blurs each end of a burst.
	edgeSamples = 32
	// maxListed bounds the arrivals that are listed one by one.
	maxListed = 1 << 16
)

// monitor finds the nodes' signals under the primary user's own. Its times are the
// receiver's, on which the primary user is late by the leakage's delay.
type monitor struct {
	listener listener
	// moves says that each arrival has an offset of its own.
	moves   bool
	settle  int64
	meter   *primary.Meter
	seconds func(samples int64) float64

	// block holds the samples from start on. They wait for aheadSamples more, because a short
	// write-ahead would leave it open what can leak into them.
	block []complex64
	start int64

	quiet, own level
	// heard sums the power that nodes add to blocks while the primary user is idle.
	heard struct{ power, blocks float64 }

	// heardLately says that there was such a block since the last arrival. unopposed counts the
	// measured arrivals with no node on the air, before them or in them.
	heardLately bool
	unopposed   uint64

	period  cursor
	current arrival
	// nextUnsure says that the period has been damaged before it has begun.
	nextUnsure bool

	number, untrained, untrainedInARow, unsure uint64
	listed                                     []Arrival
	// floorFell says that arrivals were measured against a floor that proved too high.
	floorFell bool
	// weakest is the highest of own.weakest over the measured arrivals.
	weakest float64
}

// arrival is the active period in progress.
type arrival struct {
	primary.Span
	begun, measured, unsure bool
	threshold               float64
	// judged says that a cell has been judged.
	judged bool
	hot    run
	// reach is the end of the last radiation.
	reach int64
}

// run is the latest cells in a row over the threshold.
type run struct {
	start           int64
	cells, unmasked int64
	// maskedSamples is the longest emission of the radio's own that may have filled some of them.
	maskedSamples int64
}

// isNode reports whether the run has two cells more than the radio's own signal can explain.
func (r *run) isNode() bool {
	return r.unmasked >= 2 || (r.cells-2)*cellSamples >= r.maskedSamples
}

func newMonitor(c *config.Config, moves bool) *monitor {
	front := wiring.FrontEnd(c)
	quiet, own := newLevels(c)
	// The canceller is told what was sent just before it needs to know.
	front.Canceller.AheadSamples = blockSamples + aheadSamples
	return &monitor{
		listener: listener{sent: newSentLog(c.Timing().WriteAhead + c.Timing().Step), canceller: canceller.New(front.Canceller)},
		moves:    moves, settle: front.Canceller.SettleSamples,
		meter: primary.NewMeter(float64(c.Radio.SampleRate), c.Timing().Evacuation),
		block: make([]complex64, 0, blockSamples+aheadSamples), listed: make([]Arrival, 0, maxListed),
		quiet: quiet, own: own, seconds: c.Seconds,
	}
}

// hear takes received samples. A jump in time is a gap.
func (m *monitor) hear(start int64, x []complex64) {
	if start != m.start+int64(len(m.block)) {
		m.start, m.block = start, m.block[:0]
		m.advance(start, true)
	}
	for len(x) > 0 {
		n := min(len(x), cap(m.block)-len(m.block))
		m.block, x = append(m.block, x[:n]...), x[n:]
		if len(m.block) == cap(m.block) {
			m.process(m.block[:blockSamples])
			m.start, m.block = m.start+blockSamples, append(m.block[:0], m.block[blockSamples:]...)
		}
	}
}

func (m *monitor) process(x []complex64) {
	a, viewBefore := &m.current, m.listener.view
	cells, clipped := m.listener.listen(m.start, x)
	var power float64
	for i, c := range cells {
		at := m.start + int64(i*cellSamples)
		power += c.power / blockCells
		m.advance(at, false)
		if !m.steady(at, at+cellSamples) {
			continue
		}
		if a.measured {
			a.unsure = a.unsure || clipped
			m.judge(at, c)
		}
		if c.typical && !clipped {
			m.learnOwn(at, c)
		}
	}
	if m.listener.view != viewBefore {
		m.own.reset()
		a.unsure = true
	}
	idle := !a.begun && m.start >= a.End+canceller.MarginBefore && m.start+blockSamples+canceller.MarginAfter <= m.period.Start
	if idle && !clipped {
		m.learnQuiet(x, power)
	}
}

// steady reports whether the samples lie within the arrival, clear of its edges.
func (m *monitor) steady(from, to int64) bool {
	a := &m.current
	return a.begun && from >= a.Start+m.settle+edgeSamples && to <= a.End-edgeSamples
}

// advance begins and ends the arrivals that are due by now. lost says that the samples
// just before now were not heard.
func (m *monitor) advance(now int64, lost bool) {
	for a := &m.current; ; m.finish() {
		if !a.begun {
			delay := m.listener.delaySamples()
			if now < m.period.Start+delay {
				return
			}
			*a = arrival{Span: primary.Span{Start: m.period.Start + delay, End: m.period.End + delay}, begun: true, unsure: m.nextUnsure}
			m.nextUnsure = false
			a.measured = m.obstacle() == ""
			if a.measured {
				a.threshold, a.reach = m.own.threshold(), a.Start
				m.weakest = max(m.weakest, m.own.weakest())
				m.meter.Active(a.Span)
			}
		}
		if lost {
			a.unsure, a.hot = true, run{}
		}
		if now < a.End {
			return
		}
	}
}

// sentLate takes news of a late write. The canceller knows nothing of the hole that it left,
// whose edges look like a node. The news may come just after the arrival, or just before
// it if that is being written.
func (m *monitor) sentLate(writing bool) {
	switch last := len(m.listed) - 1; {
	case m.current.begun:
		m.current.unsure = true
	case writing:
		m.nextUnsure = true
	case last >= 0 && m.listed[last].Number == m.number-1 && !m.listed[last].Unsure:
		m.listed[last].Unsure = true
		m.unsure++
	}
}

// judge takes one cell. The edges of an arrival share the verdict of the cells next to them.
func (m *monitor) judge(at int64, c cell) {
	a, hot := &m.current, &m.current.hot
	first := !a.judged
	a.judged = true
	switch {
	case c.power <= a.threshold:
		*hot = run{}
		return
	case first && !a.unsure:
		hot.start = a.Start
	case hot.cells == 0:
		hot.start = at
	}
	hot.cells++
	hot.maskedSamples = max(hot.maskedSamples, c.maskedSamples)
	if c.maskedSamples == 0 {
		hot.unmasked++
	}
	if !hot.isNode() {
		// A frame could be in there, under an emission that is too long to outlast.
		a.unsure = a.unsure || hot.cells*cellSamples > pulseSamples+2*cellSamples
		return
	}
	s := primary.Span{Start: max(hot.start, a.reach), End: at + cellSamples}
	if !m.steady(s.End, s.End+cellSamples) {
		s.End = a.End
	}
	a.reach = s.End
	m.meter.Radiated(s)
	m.meter.Advance(s.Start)
}

func (m *monitor) finish() {
	a := &m.current
	if a.measured {
		m.meter.Advance(a.End)
		m.untrainedInARow = 0
		if a.unsure {
			m.unsure++
		}
		if !m.heardLately && a.reach == a.Start {
			m.unopposed++
		}
		if len(m.listed) < maxListed {
			m.listed = append(m.listed, Arrival{m.number, m.seconds(a.reach - a.Start), a.unsure})
		}
	} else {
		m.untrained++
		m.untrainedInARow++
	}
	m.number, m.heardLately = m.number+1, false
	m.period.next()
	*a = arrival{Span: a.Span}
}

// learnOwn feeds a cell to the floor under the primary user.
func (m *monitor) learnOwn(at int64, c cell) {
	fell := m.own.observeCell(at+cellSamples, c.power)
	if fell {
		m.current.unsure = true
		m.floorFell = m.floorFell || len(m.listed) > 0
	}
}

// learnQuiet takes a block of an idle period, and its mean power.
func (m *monitor) learnQuiet(x []complex64, power float64) {
	fell := m.quiet.observe(m.start+blockSamples, power)
	if fell {
		m.heard.power, m.heard.blocks = 0, 0
		m.listener.noise = noiseShape{}
	}
	if power < leastThreshold*m.quiet.lowest {
		m.listener.learnNoise(x[:cellSamples])
	}
	if floor := m.quiet.power(); floor > 0 && power > leastThreshold*floor {
		m.heard.power += power - floor
		m.heard.blocks++
		m.heardLately = true
	}
}

// nodePower returns the mean power of the nodes' signals, or 0 if none was heard.
func (m *monitor) nodePower() float64 { return m.heard.power / max(m.heard.blocks, 1) }

// obstacle says why an arrival could not be measured now, or is empty.
func (m *monitor) obstacle() string {
	switch {
	case m.moves && m.listener.view == through:
		return "the signal is too wide to listen beside, and a canceller cannot follow it from one offset to the next: give primary.offset a frequency"
	case m.quiet.power() == 0:
		return "the noise floor was not found: the idle periods are too short, the nodes never pause, or the receiver clips"
	case m.own.power() == 0:
		return "the floor under this radio's own signal was not found: the run or its active periods are too short, the nodes never pause, or the receiver clips"
	case m.heard.blocks > 0 && m.nodePower() < m.own.weakest():
		return "the nodes are too weak to show over what is left of this radio's own signal: add isolation, or move it nearer to them"
	}
	return ""
}
