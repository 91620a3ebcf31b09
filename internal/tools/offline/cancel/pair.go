package cancel

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// silenceSamples zeros in a row are a pause, and fewer are part of a signal.
	silenceSamples = 16
	// edgeSamples at each end of tx are left out: their echoes mix with those of
	// samples that were not recorded.
	edgeSamples = 20
	// minSegment is the shortest burst that is fitted on.
	minSegment = 32
)

// A span is the times [from, to).
type span struct{ from, to int64 }

func (s span) len() int { return int(s.to - s.from) }

// A pair is two recordings on rx's clock, with tx moved to line up with its echo.
type pair struct {
	tx, rx  *track
	offset  int64      // what is added to tx's times
	aligned span       // the times of tx for which that holds
	mixer   *dsp.Mixer // undoes a carrier offset in rx; nil without one
}

func (p *pair) readTx(dst []complex64, at int64) []complex64 { return p.tx.read(dst, at-p.offset) }

func (p *pair) readRx(dst []complex64, at int64) []complex64 {
	if p.mixer == nil {
		return p.rx.read(dst, at)
	}
	// The receiver's own DC does not turn with the leakage, so it must go first.
	p.mixer.Mix(dst, p.rx.readCentred(dst, at), at)
	return dst
}

// overlap is the time that both recordings cover, while they are aligned.
func (p *pair) overlap() span {
	return span{max(0, p.offset+p.aligned.from+edgeSamples), min(p.rx.length, p.offset+p.aligned.to-edgeSamples)}
}

// countUsable counts the usable samples of within, up to limit, and returns the
// time at which it stopped.
func (p *pair) countUsable(within span, limit int64) (count, end int64) {
	for s := p.nextUsable(&within); s.len() > 0; s = p.nextUsable(&within) {
		if left := limit - count; int64(s.len()) >= left {
			return limit, s.from + left
		}
		count += int64(s.len())
	}
	return count, within.to
}

// training is the canceller.Recording of a pair's usable samples within a span.
type training struct {
	pair         *pair
	within, rest span
	tx           [canceller.MarginBefore + canceller.SegmentSamples + canceller.MarginAfter]complex64
	rx           [canceller.SegmentSamples]complex64
}

func (t *training) Rewind() { t.rest = t.within }

func (t *training) Next() (tx, rx []complex64) {
	for s := t.pair.nextUsable(&t.rest); s.len() > 0; s = t.pair.nextUsable(&t.rest) {
		if s.len() >= minSegment {
			tx = t.pair.readTx(t.tx[:canceller.MarginBefore+s.len()+canceller.MarginAfter], s.from-canceller.MarginBefore)
			return tx, t.pair.readRx(t.rx[:s.len()], s.from)
		}
	}
	return nil, nil
}
