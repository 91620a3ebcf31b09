package dsp

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func measure(b *testing.B, name string, samples int, f func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			f()
		}
		b.ReportMetric(float64(samples)*float64(b.N)/b.Elapsed().Seconds()/1e6, "MS/s")
	})
}

// beside measures a kernel as dispatched, then its plain Go reference.
func beside(b *testing.B, samples int, dispatched, plain func()) {
	measure(b, fmt.Sprintf("%d/%s", samples, Kernels()), samples, dispatched)
	measure(b, fmt.Sprintf("%d/plain", samples), samples, plain)
}

// Results go here, so that the compiler keeps the work.
var (
	floatSink   float32
	complexSink complex64
)

func BenchmarkEnergy(b *testing.B) {
	for _, n := range []int{24, 64, 625, 4096} {
		x := uniform(1, n)
		beside(b, n, func() { floatSink = Energy(x) }, func() { floatSink = energyGo(x) })
	}
}

func BenchmarkKernel(b *testing.B) {
	const n = 640
	x, y, ints, mixer := uniform(1, n), uniform(2, n), make([]int16, 2*n), NewMixer(0.01)
	for _, c := range []struct {
		name              string
		dispatched, plain func()
	}{
		{"Peak", func() { floatSink = Peak(x) }, func() { floatSink = peakGo(x) }},
		{"Sum", func() { complexSink = Sum(x) }, func() { complexSink = sumGo(x) }},
		{"Dot", func() { complexSink = Dot(x, y) }, func() { complexSink = dotGo(x, y) }},
		{"Scale", func() { Scale(y, x, gain) }, func() { scaleGo(y, x, gain) }},
		{"AddScaled", func() { AddScaled(y, x, gain) }, func() { addScaledGo(y, x, gain) }},
		{"Mix", func() { mixer.Mix(y, x, 1<<40) }, func() { rotateGo(y, x, x, gain) }},
		{"Quantize", func() { Quantize(y, 12) }, func() { quantizeGo(y, 2048, 1.0/2048) }},
		{"ToInt16", func() { ToInt16(ints, x, 2048) }, func() { toInt16Go(ints, x, 2048) }},
		{"FromInt16", func() { FromInt16(y, ints, 0.5) }, func() { fromInt16Go(y, ints, 0.5) }},
	} {
		b.Run(c.name, func(b *testing.B) { beside(b, n, c.dispatched, c.plain) })
	}
}

func BenchmarkFilter(b *testing.B) {
	const n = 640
	for _, k := range []int{1, 3, 5, 15, 32, 64} {
		dst, src, taps := uniform(1, n), uniform(2, n+k-1), uniform(3, k)
		b.Run(fmt.Sprintf("%dtaps", k), func(b *testing.B) {
			beside(b, n, func() { Filter(dst, src, taps) }, func() { filterGo(dst, src, taps) })
		})
	}
}

func BenchmarkFFT64(b *testing.B) {
	dst, src := (*[64]complex64)(uniform(1, 64)), (*[64]complex64)(uniform(2, 64))
	beside(b, 64, func() { FFT64(dst, src) }, func() { fft64Go(dst, src) })
}

func BenchmarkNoise(b *testing.B) {
	noise, x := NewNoise(1), make([]complex64, noiseBatch)
	measure(b, "24/"+Kernels(), 24, func() { noise.Fill(x[:24], 1) })
	beside(b, len(x), func() { noise.Fill(x, 1) }, func() {
		randomBitsGo(noise.bits[:], &noise.state)
		gaussianGo(x, noise.bits[:])
		scaleGo(x, x, 1)
	})
	r := rand.New(rand.NewPCG(1, 2))
	measure(b, "NormFloat64", len(x), func() {
		for i := range x {
			x[i] = complex(float32(r.NormFloat64()), float32(r.NormFloat64()))
		}
	})
}

func BenchmarkRing(b *testing.B) {
	b.Run("awake", func(b *testing.B) {
		for r := NewRing(8, 640); b.Loop(); r.Release() {
			r.Reserve()
			r.Commit()
			r.Peek()
		}
	})
	b.Run("round trip between sleepers", func(b *testing.B) {
		there, back := NewRing(1, 1), NewRing(1, 1)
		defer there.Close()
		go func() {
			for there.Wait() != nil {
				there.Release()
				back.Commit()
			}
		}()
		for b.Loop() {
			there.Commit()
			back.Wait()
			back.Release()
		}
	})
}
