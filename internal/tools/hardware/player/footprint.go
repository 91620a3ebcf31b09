package player

import (
	"math/bits"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// What was sent is examined in hops of half a cell, so that the windows of their spectra overlap.
	hopSamples = cellSamples / 2
	// aheadSamples is how far past a received cell the sent samples must be known.
	aheadSamples = canceller.MarginAfter + hopSamples + hopSamples/2
	// keptHops is more than can leak into one block.
	keptHops = 32

	// bridgedSamples is the longest silence that may hold no whole cell, and so ends no emission.
	bridgedSamples = 2*cellSamples - hopSamples
)

var (
	// A hop is part of an emission if it is over loudPower, which is 65 dB under a burst and
	// 13 dB over what fills a pause.
	loudPower = 3e-7 * burst.Power
	// A bin is occupied from 55 dB under a burst. A radio's image is at least 20 dB under its signal.
	occupiedPower = 3e-6 * burst.Power
	mirroredPower = 100 * occupiedPower
	// compression is that of a poor amplifier, whose distortion of a Gaussian signal is 27 dB down.
	compression = 0.03 / burst.Power
)

// footprint says what of the radio's own signal may have leaked into one received cell, at any
// delay that a radio can have.
type footprint struct {
	// emissionSamples is the length so far of the longest emission that may have, or 0 if none.
	emissionSamples int64
	// throughout says that the cell lies within an emission at every delay.
	throughout bool
	// free holds the bins of nodeBand that no emission touches.
	free binSet
}

// hop is the footprint of hopSamples as they were sent.
type hop struct {
	emissionSamples int64
	occupied        binSet
}

// sentLog keeps the latest samples that were sent, and finds their emissions: the pulses, the
// bursts, or the whole of a steady signal.
type sentLog struct {
	ring    []complex64 // indexed by time; the length is a power of two
	written int64

	hops [keptHops]hop
	// examined is the end of the latest hop, and emission the latest up to there.
	examined int64
	emission primary.Span

	analyser analyser
	samples  [bridgedSamples + hopSamples]complex64
}

func newSentLog(writeAheadSamples int64) sentLog {
	return sentLog{ring: make([]complex64, 1<<bits.Len64(uint64(writeAheadSamples+2*keptHops*hopSamples)))}
}

func (l *sentLog) from(at int64) []complex64 { return l.ring[at&int64(len(l.ring)-1):] }

func (l *sentLog) hop(at int64) *hop { return &l.hops[at/hopSamples&(keptHops-1)] }

// write takes sent samples, in time order. Time skipped is silence.
func (l *sentLog) write(start int64, x []complex64) {
	for at := max(l.written, start-int64(len(l.ring))); at < start; {
		silence := l.from(at)
		silence = silence[:min(int64(len(silence)), start-at)]
		clear(silence)
		at += int64(len(silence))
	}
	for l.written = start; len(x) > 0; {
		n := copy(l.from(l.written), x)
		l.written, x = l.written+int64(n), x[n:]
	}
}

// read returns a copy of what was sent in a span. It is valid until the next call.
func (l *sentLog) read(s primary.Span) []complex64 {
	x := l.samples[:s.End-s.Start]
	known := x[:s.Overlap(primary.Span{Start: s.Start, End: l.written})]
	n := copy(known, l.from(s.Start))
	copy(known[n:], l.ring)
	clear(x[len(known):])
	return x
}

// reach returns the hops that can leak into the received samples of a span.
func reach(s primary.Span) primary.Span {
	const grid = hopSamples - 1
	return primary.Span{Start: (s.Start - canceller.MarginBefore) &^ grid, End: (s.End + canceller.MarginAfter + grid) &^ grid}
}

// examine finds the emissions that can leak into a received block. If there is a canceller, it is
// told of them, and not of the pauses, from which it would conclude that nothing leaks. If not,
// the bins that they occupy are found.
func (l *sentLog) examine(block primary.Span, c *canceller.Canceller) {
	hops := reach(block)
	for at := max(l.examined, hops.Start); at < hops.End; at += hopSamples {
		end, h := at+hopSamples, l.hop(at)
		*h = hop{}
		if dsp.Energy(l.read(primary.Span{Start: at, End: end})) <= loudPower*hopSamples {
			continue
		}
		if l.emission.End == l.emission.Start || at-l.emission.End > bridgedSamples {
			l.emission = primary.Span{Start: at, End: at}
		}
		fresh := primary.Span{Start: l.emission.End, End: end}
		l.emission.End = end
		for t := fresh.Start; t < end; t += hopSamples {
			l.hop(t).emissionSamples = t + hopSamples - l.emission.Start
		}
		if c != nil {
			c.Sent(fresh.Start, l.read(fresh))
		} else {
			h.occupied = l.occupied(at)
		}
	}
	l.examined = hops.End
}

// occupied returns the bins of the hop at a time, with those of its image and its distortion.
func (l *sentLog) occupied(at int64) (b binSet) {
	start := at - (cellSamples-hopSamples)/2
	x := l.read(primary.Span{Start: start, End: start + cellSamples})
	for i, v := range x {
		gain := 1 - compression*abs2(v)
		x[i] = complex(gain*real(v), gain*imag(v))
	}
	for k, power := range l.analyser.spectrum(x) {
		if power > occupiedPower {
			b.add(k)
		}
		if power > mirroredPower {
			b.add(mirror(k))
		}
	}
	return b
}

// footprint returns that of a cell in the block last examined.
func (l *sentLog) footprint(cellStart int64) footprint {
	f := footprint{throughout: true, free: nodeBand}
	hops := reach(primary.Span{Start: cellStart, End: cellStart + cellSamples})
	for at := hops.Start; at < hops.End; at += hopSamples {
		h := l.hop(at)
		f.emissionSamples = max(f.emissionSamples, h.emissionSamples)
		f.throughout = f.throughout && h.emissionSamples > 0
		f.free = f.free.without(h.occupied)
	}
	return f
}
