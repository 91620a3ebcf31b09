package resample

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func phasor(cycles float64) complex64 { return complex64(cmplx.Rect(1, 2*math.Pi*cycles)) }

// resampleInPieces offers src and dst to r in pieces of at most the given lengths.
func resampleInPieces(r *Resampler, src []complex64, srcPiece, dstPiece int) (out []complex64) {
	r.Reset()
	for dst := make([]complex64, dstPiece); ; {
		written, taken := r.Process(dst, src[:min(srcPiece, len(src))])
		if written == 0 && taken == 0 {
			return out
		}
		out, src = append(out, dst[:written]...), src[taken:]
	}
}

func TestResamplerKeepsTheBandAndRejectsTheRest(t *testing.T) {
	const outHz = 1
	for _, inHz := range []float64{0.01, 0.3072, 1, 1.25, 2, math.Pi, 61.44, MaxRatio} {
		r, err := New(inHz, outHz)
		if err != nil {
			t.Fatal(err)
		}
		lower := min(inHz, outHz)
		for _, share := range []float64{0, 0.13, -0.45, 0.45, 0.55, -0.57, 0.9} {
			hz := share * lower
			if math.Abs(hz) > inHz/2 {
				continue
			}
			x := make([]complex64, int(120*inHz/lower))
			for i := range x {
				x[i] = phasor(hz * float64(i) / inHz)
			}
			y := resampleInPieces(r, x, len(x), 1000)
			if want := float64(len(x)-r.Lookahead()) / inHz; math.Abs(float64(len(y))-want) > 1.001 {
				t.Fatalf("from %g Hz: %d samples, want %.1f", inHz, len(y), want)
			}
			for k := int(filterReach / lower); k < len(y); k++ {
				want, tolerance := phasor(hz*float64(k)), 1e-3
				if math.Abs(share) > 0.5 {
					want, tolerance = 0, math.Sqrt(dsp.PowerRatio(-75))
				}
				if !(cmplx.Abs(complex128(y[k]-want)) <= tolerance) {
					t.Fatalf("from %g Hz, a tone at %g Hz: sample %d is %v, want %v", inHz, hz, k, y[k], want)
				}
			}
		}
	}
}

func TestResamplerStreams(t *testing.T) {
	x, dst := make([]complex64, 12000), make([]complex64, 20000)
	dsp.NewNoise(1).Fill(x, 1)
	for _, inHz := range []float64{0.7, 3.1} {
		r, err := New(inHz, 1)
		if err != nil {
			t.Fatal(err)
		}
		whole := resampleInPieces(r, x, len(x), len(dst))
		if !slices.Equal(whole, resampleInPieces(r, x, 1, 77)) || !slices.Equal(whole, resampleInPieces(r, x, 5000, 1)) {
			t.Errorf("from %g Hz: the output depends on the cuts", inHz)
		}
		if n := testing.AllocsPerRun(3, func() { r.Process(dst, x) }); n != 0 {
			t.Errorf("%g allocations", n)
		}
	}
}

func TestResamplerRefusesRates(t *testing.T) {
	for _, hz := range [][2]float64{{0, 1}, {1, 0}, {-1, -1}, {math.NaN(), 1}, {1001, 1}, {1, 1001}} {
		if _, err := New(hz[0], hz[1]); err == nil {
			t.Errorf("%v was accepted", hz)
		}
	}
}
