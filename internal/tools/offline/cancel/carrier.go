package cancel

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// The leakage's phase is compared between neighbouring cells. The shortest set the range,
	// and each pass refines the estimate with cells that are cellGrowth times longer.
	shortestCell, cellGrowth = 128, 8
	// turnSigmas is how far the cells' agreement must stand above chance.
	turnSigmas = 4
	// leastTurn is the least rotation over a recording, in cycles, that is taken out. The
	// canceller's own tracking copes with less.
	leastTurn = 0.1
)

// carrierOffset returns how fast the leakage turns within a span, in cycles a sample, or 0.
// It does if the transmitter and the receiver have separate oscillators.
func (p *pair) carrierOffset(within span) float64 {
	cycles, found := 0.0, false
	for cell := int64(shortestCell); 2*cell <= within.to-within.from; cell *= cellGrowth {
		turn, chance := p.turnBetweenCells(within, cell, dsp.NewMixer(-cycles))
		// Long cells are too few to prove a rotation, but can refine one.
		found = found || cmplx.Abs(turn) > turnSigmas*chance
		if found {
			cycles += cmplx.Phase(turn) / (2 * math.Pi * float64(cell))
		}
	}
	if math.Abs(cycles)*float64(within.to-within.from) < leastTurn {
		return 0
	}
	return cycles
}

// turnBetweenCells sums each cell's gain times the conjugate of the one before, after rx has
// passed through a mixer. chance is the size that the sum would have with random phases.
func (p *pair) turnBetweenCells(within span, cell int64, mixer *dsp.Mixer) (turn complex128, chance float64) {
	var (
		x, y     [shortestCell]complex64
		previous complex128
	)
	for from := within.from; from+cell <= within.to; from += cell {
		var gain complex128
		for at := from; at < from+cell; at += shortestCell {
			mixer.Mix(y[:], p.rx.readCentred(y[:], at), at)
			gain += complex128(dsp.Dot(y[:], p.readTx(x[:], at)))
		}
		step := gain * cmplx.Conj(previous)
		turn, chance, previous = turn+step, math.Hypot(chance, cmplx.Abs(step)), gain
	}
	return turn, chance
}
