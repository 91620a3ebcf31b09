package mac

import "github.com/fdmacd/fdmacd/radio"

// silence stands for the samples of any write.
var silence [1 << 14]complex64

// antenna passes what a node hands over through a Gate, and is the Device behind it.
// The node goes on writing while its detector is stalled, so only the Gate stops it.
type antenna struct {
	radio.Device // a Gate calls only Write

	node    *node
	gate    *radio.Gate
	offered int64     // to the gate, up to this time
	written int64     // to the device, likewise
	needs   Clearance // of the frame being written
	// vouched is the newest sample sensed with each clearance or a better one.
	vouched [Clear + 1]int64
}

func (n *node) attachAntenna() {
	n.antenna = &antenna{node: n}
	n.antenna.gate = radio.NewGate(n.antenna, n.cfg.WriteAhead)
}

func (a *antenna) pump() {
	n := a.node
	a.gate.Sensed(n.told.UpTo)
	for c := range n.trusted() + 1 {
		a.vouched[c] = n.told.UpTo
	}
	for _, f := range n.net.air {
		start, end := max(f.start, a.offered), min(f.end, n.handed)
		if f.from != n || start >= end {
			continue
		}
		a.needs, a.offered = f.needs, end
		n.must(a.gate.Write(start, silence[:end-start], end == n.planned) == nil, "the write failed")
		if a.written < end {
			n.must(n.stalled, "the gate refused a node whose sensing keeps up")
			f.cut = true
		}
	}
}

func (a *antenna) Write(start int64, samples []complex64, _ bool) error {
	n, end := a.node, start+int64(len(samples))
	n.must(start >= a.written, "the device got writes out of order")
	a.written = end
	if len(samples) > 0 {
		n.must(start >= n.net.now, "the device got samples too late")
		n.must(end <= n.told.UpTo+n.cfg.WriteAhead, "radiated past the write-ahead")
		n.must(n.trusted() >= a.needs && end <= a.vouched[a.needs]+n.cfg.WriteAhead, "radiated without clearance")
	}
	return nil
}
