package roc

import (
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/sensing"
)

// bank gives the windows of one SNR to a detector for each operating point. An alarm is any
// loss of clearance, since that is what stops a node.
type bank struct {
	*layout
	panel     *panel
	probes    []probe
	trialDone func()

	left  []int64 // the starts of this pass's windows that have not ended
	clock int64   // the detectors' time, which leaves out all between the windows
	// energy is that of the windows' sensed samples, and unsensed counts the other ones.
	energy   float64
	unsensed int64
}

// probe is one operating point.
type probe struct {
	detector sensing.Detector // made clear at the start of each window
	alarmed  bool             // in this window
	alarms   int              // the windows that had one
	// waited sums the samples from the start of each window to its alarm, or else to its end.
	waited int64

	// steady, unless nil, runs on across the windows, and is made clear only after an alarm.
	steady       sensing.Detector
	steadyAlarms int
}

func newBank(l *layout, at *points, noiseAlone bool, trialDone func()) *bank {
	b := &bank{layout: l, panel: newPanel(l), trialDone: trialDone}
	for i, d := range at.detectors(l) {
		b.probes = append(b.probes, probe{detector: b.panel.beside(d, at.settings[i])})
	}
	if noiseAlone && sequential(l.settings) {
		for i, d := range at.detectors(l) {
			b.probes[i].steady = b.panel.beside(d, at.settings[i])
		}
	}
	return b
}

// begin prepares for a pass over the scene, with these windows.
func (b *bank) begin(starts []int64, seat wiring.Seat) error {
	b.left = starts
	return b.panel.restart(seat)
}

// observe takes the next block, which must not straddle the edge of a window.
func (b *bank) observe(heard frontend.Block) {
	b.panel.weigh(heard)
	block := heard.Block
	if len(b.left) == 0 || block.Start < b.left[0] {
		return
	}
	first, last := block.Start == b.left[0], block.End == b.left[0]+b.window
	block.Start, block.End = b.clock, b.clock+block.Samples()
	b.clock = block.End
	if block.Label == b.label {
		b.energy += block.Energy
	} else {
		b.unsensed += block.Samples()
	}
	for i := range b.probes {
		p := &b.probes[i]
		if first {
			p.alarmed = false
			p.detector.Assume()
			p.detector.Window(block.Start, block.Start+b.window)
		}
		p.observe(block)
	}
	if last {
		b.left = b.left[1:]
		b.trialDone()
	}
}

func (p *probe) observe(block sensing.Block) {
	p.detector.Observe(block)
	if !p.alarmed {
		p.waited += block.Samples()
		if p.detector.State() != sensing.Clear {
			p.alarmed = true
			p.alarms++
		}
	}
	if p.steady == nil {
		return
	}
	p.steady.Observe(block)
	if p.steady.State() != sensing.Clear {
		p.steadyAlarms++
		p.steady.Assume()
	}
}
