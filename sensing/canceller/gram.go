package canceller

import "github.com/fdmacd/fdmacd/dsp"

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
	sums   terms // Σ term

	samples float64
	sumY    complex128
	energyY float64
}

// late returns the n samples of a base that line up with tap k.
func late(base []complex64, k, n int) []complex64 { return base[taps-1-k:][:n] }

// add takes in a segment y and the bases of its transmitted samples.
func (g *gram) add(b *bases, y []complex64) {
	n := len(y)
	g.samples += float64(n)
	g.sumY += complex128(dsp.Sum(y))
	g.energyY += float64(dsp.Energy(y))
	correlate(&g.cross, b, y)

	// One tap later, a sum gains a sample at its head and loses one at its tail.
	var head, tail [numBases][taps]complex128
	for i, base := range b.of {
		sum := complex128(dsp.Sum(late(base, 0, n)))
		g.sums[i*taps] += sum
		for k := 1; k < taps; k++ {
			head[i][k], tail[i][k] = complex128(base[taps-1-k]), complex128(base[taps-1-k+n])
			sum += head[i][k] - tail[i][k]
			g.sums[i*taps+k] += sum
		}
	}
	for i, u := range b.of {
		for j := i; j < numBases; j++ {
			v := b.of[j]
			for k := range taps {
				g.matrix[i*taps][j*taps+k] += complex128(dsp.Dot(late(v, k, n), late(u, 0, n)))
			}
			for k := 1; k < taps; k++ {
				row := (*[taps]complex128)(g.matrix[i*taps+k][j*taps:])
				first := k
				if j > i {
					row[0] += complex128(dsp.Dot(late(v, 0, n), late(u, k, n)))
					first = 1
				}
				gained, lost := conj(head[i][k]), conj(tail[i][k])
				for l := first; l < taps; l++ {
					row[l] += gained*head[j][l] - lost*tail[j][l]
				}
			}
		}
	}
}

// correlate adds Σ conj(term)·y to dst.
func correlate(dst *terms, b *bases, y []complex64) {
	for i, base := range b.of {
		for k := range taps {
			dst[i*taps+k] += complex128(dsp.Dot(y, late(base, k, len(y))))
		}
	}
}

// finish completes the matrix, and takes the means out of all sums, which is
// the same as fitting a DC offset along with the terms.
func (g *gram) finish() {
	for i := 1; i < numTerms; i++ {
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
