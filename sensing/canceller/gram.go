package canceller

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

// numTerms counts the regressors: term base*taps+k is a base, k taps late.
const numTerms = numBases * taps

type terms = [numTerms]complex128

// A gram holds the normal equations of the regression of the received samples
// on every term. Its size does not depend on the amount of data.
type gram struct {
	// matrix[i][j] is Σ conj(term i)·term j. Until finish, only the first row
	// and column of each block of two bases hold sums; every other element holds
	// its difference from the one above and to the left.
	matrix [numTerms]terms
	cross  terms // Σ conj(term)·y
	sums   terms // Σ term, or until finish its difference from the tap before
	tail   edge  // of the last segment, which the differences still lack

	samples float64
	sumY    complex128
	energyY float64
}

// late returns the n samples of a base that line up with tap k.
func late(base []complex64, k, n int) []complex64 { return base[taps-1-k:][:n] }

// A transformer is the working memory of the correlations.
type transformer struct {
	ofBase [numBases]spectra
	other  spectra
	// windows are those of each base of the last segment.
	windows [numBases][]kernel.Spectrum
	_       [8]byte // up to a cache line
}

// correlate adds Σ conj(term)·y to dst.
func (t *transformer) correlate(dst *terms, b *bases, y []complex64) {
	blocks := t.other.blocks(y)
	for i, base := range b.of {
		t.windows[i] = t.ofBase[i].windows(base)
		for k, sum := range correlation(t.windows[i], blocks) {
			dst[i*taps+k] += sum
		}
	}
}

// add takes in a segment y and the bases of its transmitted samples.
func (g *gram) add(t *transformer, b *bases, y []complex64) {
	n := len(y)
	g.samples += float64(n)
	g.sumY += complex128(dsp.Sum(y))
	g.energyY += float64(dsp.Energy(y))
	t.correlate(&g.cross, b, y)
	for i, base := range b.of {
		g.sums[i*taps] += complex128(dsp.Sum(late(base, 0, n)))
		blocks := t.other.blocks(late(base, 0, n))
		for j, windows := range t.windows {
			for k, sum := range correlation(windows, blocks) {
				switch {
				case j >= i:
					g.matrix[i*taps][j*taps+k] += conj(sum)
				case k > 0:
					g.matrix[j*taps+k][i*taps] += sum
				}
			}
		}
	}
	// A segment that goes on from the last would gain just what that one loses.
	if head := b.edge(0); head != g.tail {
		g.shift(&g.tail, -1)
		g.shift(&head, 1)
	}
	g.tail = b.edge(n)
}

// An edge holds the samples that enter or leave the sums over a segment: element k does so from tap k on.
type edge [numBases][taps]complex64

// edge returns the one before sample n of the segment.
func (b *bases) edge(n int) (e edge) {
	for i, base := range b.of {
		for k := 1; k < taps; k++ {
			e[i][k] = base[taps-1-k+n]
		}
	}
	return e
}

// shift adds an edge to the differences, with a sign. One tap later, a sum gains a sample at its head and loses one at its tail.
func (g *gram) shift(e *edge, sign float64) {
	for i := range numBases {
		for k := 1; k < taps; k++ {
			sample := scale(complex128(e[i][k]), sign)
			g.sums[i*taps+k] += sample
			for j, first := i, k; j < numBases; j, first = j+1, 1 {
				row := (*[taps]complex128)(g.matrix[i*taps+k][j*taps:])
				for l := first; l < taps; l++ {
					row[l] += conj(sample) * complex128(e[j][l])
				}
			}
		}
	}
}

// finish completes the matrix, and takes the means out of all sums, which is
// the same as fitting a DC offset along with the terms.
func (g *gram) finish() {
	g.shift(&g.tail, -1)
	for i := 1; i < numTerms; i++ {
		if i%taps > 0 {
			g.sums[i] += g.sums[i-1]
		}
		for j := i; j < numTerms; j++ {
			if i%taps > 0 && j%taps > 0 {
				g.matrix[i][j] += g.matrix[i-1][j-1]
			}
		}
	}
	for i := range numTerms {
		mean := scale(conj(g.sums[i]), 1/g.samples)
		g.cross[i] -= mean * g.sumY
		for j := i; j < numTerms; j++ {
			g.matrix[i][j] -= mean * g.sums[j]
			g.matrix[j][i] = conj(g.matrix[i][j])
		}
	}
	g.energyY -= abs2(g.sumY) / g.samples
}

// times sets dst to the matrix times w.
func (g *gram) times(dst, w *terms) {
	for i := range dst {
		var sum complex128
		for j, v := range &g.matrix[i] {
			sum += v * w[j]
		}
		dst[i] = sum
	}
}
