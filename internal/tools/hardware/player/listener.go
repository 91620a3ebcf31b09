package player

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// pulseSamples is the longest emission that is not listened through. A frame of 1,408 samples
	// is sure to outlast it by two whole cells.
	pulseSamples = 8 * cellSamples
	// leastFreeBins is the fewest in which a cell is judged, a third of nodeBand.
	leastFreeBins = 32
)

// view is where a listener finds the nodes, relative to its own emissions. It takes the first view
// that the signal sent so far allows, and never goes back. A canceller comes last because it learns
// only the frequencies that were sent, and nothing from a few pulses.
type view uint8

const (
	// between them, while all are pulses.
	between view = iota
	// beside them, in the bins that they leave free.
	beside
	// through them, with the canceller.
	through
)

// cell is what a listener makes of cellSamples.
type cell struct {
	// power is that of the received samples, without DC and, unless maskedSamples is set,
	// without the radio's own signal.
	power float64
	// maskedSamples, unless 0, is the length of an emission that may be all that power holds.
	maskedSamples int64
	// typical says that the floor under the primary user can be learnt from this cell.
	typical bool
}

// listener turns received blocks into the powers of cells, from which it keeps the radio's own signal.
type listener struct {
	sent      sentLog
	canceller *canceller.Canceller
	view      view
	// crowded counts the latest cells in a row, within long emissions, that had too few free bins.
	crowded int

	noise    noiseShape
	analyser analyser

	// These serve the view through. The residuals are the powers of the latest cells that an emission reached.
	drift     driftFilter
	cancelled [blockSamples]complex64
	residuals [blockCells]float64
}

// listen takes one block. What was sent must be known up to aheadSamples past it. clipped says
// that the converter clipped, other than in a masked cell.
func (l *listener) listen(start int64, x []complex64) (cells [blockCells]cell, clipped bool) {
	block := primary.Span{Start: start, End: start + blockSamples}
	if l.view == through {
		l.sent.examine(block, l.canceller)
		l.cancel(block, x)
	} else {
		l.sent.examine(block, nil)
	}
	next := l.view
	for i := range cells {
		f, received := l.sent.footprint(start+int64(i*cellSamples)), cellOf(x, i)
		cells[i] = l.measure(f, received, l.residuals[i])
		clipped = clipped || cells[i].maskedSamples == 0 && !(dsp.Peak(received) < dsp.ClipLevel)
		next = max(next, l.viewFor(f))
	}
	l.view = next
	return cells, clipped
}

func cellOf(block []complex64, i int) []complex64 { return block[i*cellSamples:][:cellSamples] }

// cancel sets the residuals of a block. A strong node in some of its cells disturbs the drift's
// fit in the others, so each cell takes the lower of its powers with and without that.
func (l *listener) cancel(block primary.Span, x []complex64) {
	cancelled := l.cancelled[:]
	l.canceller.Process(block.Start, cancelled, x)
	if l.sent.emission.End <= reach(block).Start {
		return
	}
	left := l.drift.remove(l.canceller, block.Start, cancelled)
	for i := range l.residuals {
		l.residuals[i] = min(kernel.Variance(cellOf(cancelled, i)), kernel.Variance(cellOf(left, i))/driftKeeps)
	}
}

func (l *listener) measure(f footprint, received []complex64, residual float64) cell {
	switch {
	case f.emissionSamples == 0:
		return cell{power: kernel.Variance(received), typical: l.view == between}
	case l.view == through:
		return cell{power: residual, typical: f.throughout && l.canceller.Status().Trained}
	case l.view == beside && f.free.count() >= leastFreeBins:
		return cell{power: l.noise.wholeBand(l.analyser.spectrum(received), f.free), typical: f.throughout && l.noise.cells > 0}
	}
	return cell{power: kernel.Variance(received), maskedSamples: f.emissionSamples}
}

// viewFor returns the first view that a cell allows. The edges of an emission splatter over the
// whole band, so it counts as wide only once it has been so for longer than a pulse.
func (l *listener) viewFor(f footprint) view {
	switch {
	case !f.throughout || f.emissionSamples <= pulseSamples:
		return between
	case f.free.count() >= leastFreeBins:
		l.crowded = 0
		return beside
	}
	l.crowded++
	if l.crowded*cellSamples > pulseSamples {
		return through
	}
	return beside
}

// learnNoise takes a cell in which nobody transmitted.
func (l *listener) learnNoise(x []complex64) {
	if l.view != through {
		l.noise.add(l.analyser.spectrum(x), kernel.Variance(x))
	}
}

// delaySamples returns the radio's delay from transmitting to receiving, or 0 if that is not known.
func (l *listener) delaySamples() int64 {
	if status := l.canceller.Status(); status.Leaks {
		return int64(math.Round(status.DelaySamples))
	}
	return 0
}
