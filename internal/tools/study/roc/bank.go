package roc

import "github.com/fdmacd/fdmacd/sensing"

// bank gives the windows of one pass to a detector for each operating point. An alarm is any
// loss of clearance, since that is what stops a node.
type bank struct {
	*layout
	probes    []probe
	trialDone func()

	trial int   // the one under way, or the next
	clock int64 // the detectors' time, which leaves out all between the windows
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
	b := &bank{layout: l, trialDone: trialDone}
	for _, d := range at.detectors(l) {
		b.probes = append(b.probes, probe{detector: d})
	}
	if noiseAlone && sequential(l.settings) {
		for i, d := range at.detectors(l) {
			b.probes[i].steady = d
		}
	}
	return b
}

// observe takes the next block, which must not straddle the edge of a window.
func (b *bank) observe(block sensing.Block) {
	if b.trial == len(b.starts) || block.Start < b.starts[b.trial] {
		return
	}
	first, last := block.Start == b.starts[b.trial], block.End == b.starts[b.trial]+b.window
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
		b.trial++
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
