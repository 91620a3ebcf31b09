package dsp

import (
	"math"
	"slices"
	"testing"

	"github.com/mjibson/go-dsp/fft"
)

func TestFFT64(t *testing.T) {
	for name, c := range map[string]struct {
		transform func(dst, src *[64]complex64)
		oracle    func([]complex128) []complex128
		scale     complex128
	}{
		"forward":       {FFT64, fft.FFT, 1},
		"inverse":       {IFFT64, fft.IFFT, 64},
		"plain forward": {fft64Go, fft.FFT, 1},
		"plain inverse": {ifft64Go, fft.IFFT, 64},
	} {
		for trial := range 32 {
			// Shifting by single floats visits every alignment.
			src := (*[64]complex64)(view[complex64](view[float32](uniform(uint64(trial), 68))[trial%8:]))
			wide := make([]complex128, 64)
			for i, v := range src {
				wide[i] = complex128(v)
			}
			var dst [64]complex64
			c.transform(&dst, src)
			for k, want := range c.oracle(wide) {
				if want := complex64(want * c.scale); !(distance(dst[k], want) <= 64*epsilon) {
					t.Fatalf("%s, bin %d: got %v, want %v", name, k, dst[k], want)
				}
			}
			if c.transform(src, src); *src != dst {
				t.Fatalf("%s differs in place", name)
			}
		}
	}
}

func TestSpectrumPlacesATone(t *testing.T) {
	for _, c := range []struct{ samples, bins, tone int }{{4096, 64, 5}, {4096, 64, -32}, {1000, 45, -7}, {40, 64, 0}, {9, 1, 0}} {
		x := slices.Repeat([]complex64{2}, c.samples)
		NewMixer(float64(c.tone)/float64(c.bins)).Mix(x, x, 0)
		power := Spectrum(x, c.bins)
		var total float64
		for _, p := range power {
			total += p
		}
		if at := slices.Index(power, slices.Max(power)); at != c.bins/2+c.tone || !(math.Abs(total-4) < 1e-5) {
			t.Errorf("%+v: peak in bin %d, total power %v", c, at, total)
		}
		if far := power[(c.bins+c.tone)%c.bins]; c.bins > 1 && far > 1e-8 {
			t.Errorf("%+v: %v leaks into the farthest bin", c, far)
		}
	}
}

func TestSpectrumOfNoiseIsFlat(t *testing.T) {
	x := make([]complex64, 1<<17)
	NewNoise(1).Fill(x, 32)
	for k, p := range Spectrum(x, 32) {
		if !(math.Abs(p-1) < 0.06) { // five standard deviations
			t.Errorf("bin %d holds %v, want 1", k, p)
		}
	}
}

func TestSpectrumOfNothingIsZero(t *testing.T) {
	for _, n := range []int{0, 100} {
		if got := Spectrum(make([]complex64, n), 8); !slices.Equal(got, make([]float64, 8)) {
			t.Errorf("%d zeros: got %v", n, got)
		}
	}
}
