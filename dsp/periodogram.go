package dsp

import "math"

// PeriodogramBins is the length of a Periodogram's segments, and the number of its bins.
const PeriodogramBins = 256

// A Periodogram sums the power spectra of segments, each under a Hann window. It is Spectrum
// for the sample path. The zero value is empty.
type Periodogram struct {
	// squares holds the sums of I² and of Q². Bin k is at k%4*64 + k/4, where the transform leaves it.
	squares, scratch [PeriodogramBins]complex64
	segments         int
}

// Add takes one segment.
func (p *Periodogram) Add(x *[PeriodogramBins]complex64) {
	if useSIMD {
		foldSIMD(&p.scratch, x, &foldTable)
	} else {
		foldGo(&p.scratch, x, &foldTable)
	}
	for i := 0; i < PeriodogramBins; i += 64 {
		row := (*[64]complex64)(p.scratch[i:])
		FFT64(row, row)
	}
	addSquares(p.squares[:], p.scratch[:])
	p.segments++
}

// Segments returns the number of segments since the last Take or Reset.
func (p *Periodogram) Segments() int { return p.segments }

// Take sets dst to the mean spectrum, and empties the Periodogram. Index PeriodogramBins/2 is DC.
// White noise gives its power in every bin. Without any segment, every bin is NaN.
func (p *Periodogram) Take(dst *[PeriodogramBins]float32) {
	scale := 1 / float32(p.segments)
	for k := range uint(PeriodogramBins) {
		v := p.squares[k%4*64+k/4]
		dst[(k+PeriodogramBins/2)%PeriodogramBins] = (real(v) + imag(v)) * scale
	}
	p.Reset()
}

// Reset empties the Periodogram.
func (p *Periodogram) Reset() { p.squares, p.segments = [PeriodogramBins]complex64{}, 0 }

// foldTable has the window in rows 0 to 3, in I and in Q alike. Each further pair of rows holds
// the twiddle factors of one output row, as (re, re) and (-im, im).
var foldTable = func() (t [10][64]complex64) {
	gain := math.Sqrt(8.0 / 3 / PeriodogramBins) // gives the window an energy of 1
	for n := range PeriodogramBins {
		w := float32(gain * (1 - math.Cos(2*math.Pi*float64(n)/PeriodogramBins)) / 2)
		t[n/64][n%64] = complex(w, w)
	}
	for row := 1; row < 4; row++ {
		for i := range 64 {
			w := phasor(-float64(row*i) / PeriodogramBins)
			t[2*row+2][i], t[2*row+3][i] = complex(real(w), real(w)), complex(-imag(w), imag(w))
		}
	}
	return t
}()

// foldGo applies the window, and the radix-4 pass that leaves four transforms of 64 points.
func foldGo(dst, src *[PeriodogramBins]complex64, table *[10][64]complex64) {
	for i := range 64 {
		var x [4]complex64
		for row := range x {
			v, w := src[64*row+i], real(table[row][i])
			x[row] = complex(real(v)*w, imag(v)*w)
		}
		a, b, c, d := x[0], x[1], x[2], x[3]
		turned := complex(imag(b-d), -real(b-d))
		dst[i] = (a + c) + (b + d)
		for row, v := range [...]complex64{(a - c) + turned, (a + c) - (b + d), (a - c) - turned} {
			dst[64*row+64+i] = mul(v, complex(real(table[2*row+4][i]), imag(table[2*row+5][i])))
		}
	}
}

func addSquares(dst, src []complex64) {
	if useSIMD {
		addSquaresSIMD(dst, src)
	} else {
		addSquaresGo(dst, src)
	}
}

// addSquaresGo adds the square of each I to dst's I, and that of each Q to its Q.
func addSquaresGo(dst, src []complex64) {
	for i, v := range src {
		dst[i] += complex(real(v)*real(v), imag(v)*imag(v))
	}
}
