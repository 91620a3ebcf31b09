package dsp

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestPeriodogramIsTheMeanOfWindowedTransforms(t *testing.T) {
	const n, segments = PeriodogramBins, 3
	x := uniform(1, n*segments)
	var p Periodogram
	var want [n]float64
	for s := range segments {
		p.Add((*[n]complex64)(x[s*n:]))
		for k := range want {
			var sum complex128
			for i, v := range x[s*n:][:n] {
				hann := math.Pow(math.Sin(math.Pi*float64(i)/n), 2)
				sum += complex128(v) * cmplx.Rect(hann, -2*math.Pi*float64((k-n/2)*i)/n)
			}
			want[k] += norm(sum) / (3 * n / 8) / segments
		}
	}
	var got [n]float32
	p.Take(&got)
	for k := range got {
		if math.Abs(float64(got[k])-want[k]) > 1e-5 {
			t.Fatalf("bin %d: got %v, want %v", k, got[k], want[k])
		}
	}

	p.Add(new([n]complex64))
	if p.Take(&got); got != [n]float32{} {
		t.Error("Take left something behind")
	}
}

func TestPeriodogramKeepsABadSample(t *testing.T) {
	for i := range PeriodogramBins {
		var p Periodogram
		var x [PeriodogramBins]complex64
		var power [PeriodogramBins]float32
		x[i] = complex(float32(math.NaN()), 0)
		p.Add(&x)
		p.Take(&power)
		if !math.IsNaN(float64(power[7])) {
			t.Fatalf("a NaN in sample %d was lost", i)
		}
	}
}

func BenchmarkPeriodogram(b *testing.B) {
	var p Periodogram
	x := (*[PeriodogramBins]complex64)(uniform(1, PeriodogramBins))
	for b.Loop() {
		p.Add(x)
	}
}
