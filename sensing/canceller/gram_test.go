package canceller

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// The segments follow each other, but for one break, and none is a whole number of blocks.
func TestGramHoldsTheSumsOfItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	x, y := make([]complex64, 2000), make([]complex64, 2000)
	for i := range x {
		x[i], y[i] = complex(random.Float32()-0.4, random.Float32()-0.5), complex(random.Float32(), random.Float32())
	}
	f := new(fitter)
	var rows [][numTerms + 1]complex128 // the terms of each sample, and then y
	var mean [numTerms + 1]complex128
	for _, s := range []struct{ at, n int }{{0, 33}, {33, 1023}, {1100, 95}, {1195, 1}} {
		f.bases.expand(x[s.at:][:s.n+taps-1], &model{invPower: 3})
		f.gram.add(&f.transformer, &f.bases, y[s.at:][:s.n])
		for i := range s.n {
			row := [numTerms + 1]complex128{numTerms: complex128(y[s.at+i])}
			for term := range numTerms {
				row[term] = complex128(late(f.bases.of[term/taps], term%taps, s.n)[i])
			}
			rows = append(rows, row)
		}
	}
	f.gram.finish()
	for _, row := range rows {
		for i, v := range row {
			mean[i] += scale(v, 1/float64(len(rows)))
		}
	}
	for i := range numTerms {
		for j, got := range append(f.gram.matrix[i][:], f.gram.cross[i]) {
			var want complex128
			for n := range rows {
				want += conj(rows[n][i]-mean[i]) * (rows[n][j] - mean[j])
			}
			if !(cmplx.Abs(got-want) < 3e-4) {
				t.Fatalf("element %d, %d is %v, want %v", i, j, got, want)
			}
		}
	}
}
