package player

import (
	"math"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// cellSamples is the monitor's resolution. A node is two cells in a row over the
	// threshold, which even the shortest frame fills.
	cellSamples = 128
	// blockSamples is what the canceller and the floors take at a time.
	blockSamples = 5 * cellSamples
	// edgeSamples is the spread of the leakage's echoes, which blurs each end of a burst.
	edgeSamples = 32
	// maxListed bounds the arrivals that are listed one by one.
	maxListed = 1 << 16
)

// monitor finds the nodes' signals under the primary user's own. Its times are the
// receiver's, on which the primary user is late by the leakage's delay.
type monitor struct {
	canceller *canceller.Canceller
	settle    int64
	meter     *primary.Meter
	seconds   func(samples int64) float64

	block []complex64 // the samples from start on, short of a block
	start int64

	quiet, own level
	// heard sums the power that nodes add to blocks while the primary user is idle.
	heard struct{ power, blocks float64 }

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
	// hot counts the latest cells in a row over the threshold, of all that were judged.
	hot, cells int
	// reach is the end of the last radiation.
	reach int64
}

// checkMonitored refuses a primary user whose own residual the monitor would take for a node.
func checkMonitored(p *config.Primary) error {
	if _, pauses := wiring.Pauses(p.Waveform); pauses {
		const cause = "--monitor cannot measure through a waveform that pauses, because it needs its own signal to be steady"
		return wiring.Refuse("primary.waveform", string(p.Waveform), cause, "primary.waveform=qpsk")
	}
	if p.Offset.Random && !p.Waveform.IsWhite() {
		const cause = "--monitor cannot measure through a signal that moves, because its canceller learns only the frequencies that were sent"
		return wiring.Refuse("primary.offset", p.Offset.String(), cause, "primary.offset=0Hz")
	}
	return nil
}

func newMonitor(c *config.Config) *monitor {
	c = c.Clone()
	c.Sensing.Floor = config.Floor{Kind: config.FloorAuto}
	front, tracker := wiring.FrontEnd(c), wiring.Sensor(c, wiring.Known{}).Quiet
	// Only a rise that matters to the threshold is held to be a signal.
	tracker.SetSignal(0.5)
	front.Canceller.AheadSamples += blockSamples
	return &monitor{
		canceller: canceller.New(front.Canceller), settle: front.Canceller.SettleSamples,
		meter: primary.NewMeter(float64(c.Radio.SampleRate), c.Timing().Evacuation),
		block: make([]complex64, 0, blockSamples), listed: make([]Arrival, 0, maxListed),
		quiet: level{tracker: tracker}, own: level{tracker: tracker}, seconds: c.Seconds,
	}
}

// hear takes received samples. A jump in time is a gap.
func (m *monitor) hear(start int64, x []complex64) {
	if start != m.start+int64(len(m.block)) {
		m.start, m.block = start, m.block[:0]
		m.advance(start, true)
	}
	for len(x) > 0 {
		n := min(len(x), blockSamples-len(m.block))
		m.block, x = append(m.block, x[:n]...), x[n:]
		if len(m.block) == blockSamples {
			m.process(m.block)
			m.start, m.block = m.start+blockSamples, m.block[:0]
		}
	}
}

func (m *monitor) process(x []complex64) {
	clipped := !(dsp.Peak(x) < dsp.ClipLevel)
	m.canceller.Process(m.start, x, x)
	b := sensing.Block{Start: m.start, End: m.start + blockSamples}
	for i := 0; i < len(x); i += cellSamples {
		at, energy := m.start+int64(i), float64(dsp.Energy(x[i:i+cellSamples]))
		b.Energy += energy
		m.advance(at, false)
		if a := &m.current; a.measured && m.steady(at, at+cellSamples) {
			a.unsure = a.unsure || clipped
			m.judge(at, !(energy <= a.threshold*cellSamples))
		}
	}
	if !clipped {
		m.learn(b)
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
			delay := m.delay()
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
			a.unsure, a.hot = true, 0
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

func (m *monitor) delay() int64 {
	if status := m.canceller.Status(); status.Leaks {
		return int64(math.Round(status.DelaySamples))
	}
	return 0
}

// judge takes the verdict on one cell. The edges of an arrival share that of the cells
// next to them.
func (m *monitor) judge(at int64, hot bool) {
	a := &m.current
	a.cells++
	if !hot {
		a.hot = 0
		return
	}
	a.hot++
	if a.hot < 2 {
		return
	}
	s := primary.Span{Start: at - cellSamples, End: at + cellSamples}
	if a.cells == 2 && !a.unsure {
		s.Start = a.Start
	}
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
		if len(m.listed) < maxListed {
			m.listed = append(m.listed, Arrival{m.number, m.seconds(a.reach - a.Start), a.unsure})
		}
	} else {
		m.untrained++
		m.untrainedInARow++
	}
	m.number++
	m.period.next()
	*a = arrival{Span: a.Span}
}

// learn feeds a block to the floor that it belongs to, if any.
func (m *monitor) learn(b sensing.Block) {
	a := &m.current
	switch {
	case m.steady(b.Start, b.End):
		if m.canceller.Status().Trained && m.own.observe(b) {
			a.unsure = true
			m.floorFell = m.floorFell || len(m.listed) > 0
		}
	case !a.begun && b.Start >= a.End+canceller.MarginBefore && b.End+canceller.MarginAfter <= m.period.Start:
		if m.quiet.observe(b) {
			m.heard.power, m.heard.blocks = 0, 0
		}
		if power, floor := b.Energy/blockSamples, m.quiet.power(); floor > 0 && power > leastThreshold*floor {
			m.heard.power += power - floor
			m.heard.blocks++
		}
	}
}

// nodePower returns the mean power of the nodes' signals, or 0 if none was heard.
func (m *monitor) nodePower() float64 { return m.heard.power / max(m.heard.blocks, 1) }

// obstacle says why an arrival could not be measured now, or is empty.
func (m *monitor) obstacle() string {
	switch {
	case m.quiet.power() == 0:
		return "the noise floor was not found: the idle periods are too short, the nodes never pause, or the receiver clips"
	case m.own.power() == 0:
		return "the canceller was not trained: the run or its active periods are too short, the nodes never pause, or the receiver clips"
	case m.heard.blocks > 0 && m.nodePower() < m.own.weakest():
		return "the nodes are too weak to show over what is left of this radio's own signal: add isolation, or move it nearer to them"
	}
	return ""
}
