package cancel

import "github.com/fdmacd/fdmacd/sensing/canceller"

// A driver runs a canceller over a pair as the daemon does, a block at a time.
type driver struct {
	pair      *pair
	canceller *canceller.Canceller
	unsent    span // of tx, what the canceller has not been told of
	sentUntil int64
	x         [canceller.SegmentSamples]complex64
}

// newDriver returns one that starts at a time, and takes tx for silent outside sent.
func newDriver(p *pair, c *canceller.Canceller, start int64, sent span) *driver {
	return &driver{pair: p, canceller: c, unsent: span{from: max(start-canceller.MarginBefore, sent.from)}, sentUntil: sent.to}
}

// process fills rx with the samples from a time on, and after with what cancelling leaves of
// them. A gap's zeros would spoil the estimates of gain and DC, so they stay zeros.
func (d *driver) process(at int64, rx, after []complex64) {
	p, block := d.pair, span{at, at + int64(len(rx))}
	d.unsent.to = min(block.to+aheadSamples, d.sentUntil)
	for s := p.nextActive(&d.unsent); s.len() > 0; s = p.nextActive(&d.unsent) {
		d.canceller.Sent(s.from, p.readTx(d.x[:s.len()], s.from))
	}
	p.readRx(rx, at)
	clear(after)
	for s := p.rx.nextRun(&block, 0); s.len() > 0; s = p.rx.nextRun(&block, 0) {
		d.canceller.Process(s.from, after[s.from-at:s.to-at], rx[s.from-at:s.to-at])
	}
}
