// Package kernel holds the SIMD kernels that are too particular to be a promise of package dsp: those of the
// canceller, of the peak limiter and of the simulated amplifier.
//
// They follow dsp's choice between AVX2 and plain Go, and keep its rules: nothing allocates, and an output
// sample does not depend on how the data is cut into calls.
//
// All kernels, dsp's too, are quickest on buffers that start on a cache line. Go gives that to a large struct, and to
// a small one without pointers, so structs keep their buffers first, or in such a struct of their own.
package kernel

import (
	"unsafe"

	"github.com/fdmacd/fdmacd/dsp"
)

var useSIMD = dsp.Kernels() == "avx2"

// Copy is the built-in copy for slices that do not overlap. For a block of samples that one uses
// a string instruction, which AMD processors are slow to start.
func Copy(dst, src []complex64) int {
	if !useSIMD {
		return copy(dst, src)
	}
	n := min(len(dst), len(src))
	// A store that is not aligned takes twice as long.
	head := min(n, int(-uintptr(unsafe.Pointer(unsafe.SliceData(dst)))%32/8))
	for i := range head {
		dst[i] = src[i]
	}
	copySIMD(dst[head:], src[head:n])
	return n
}

// Combine sets dst to a + g·b + c. a and b are at least as long as dst, and a may be dst.
func Combine(dst, a, b []complex64, g, c complex64) {
	if useSIMD {
		combineSIMD(dst, a[:len(dst)], b[:len(dst)], g, c)
	} else {
		combineGo(dst, a[:len(dst)], b[:len(dst)], g, c)
	}
}

func combineGo(dst, a, b []complex64, g, c complex64) {
	if unsafe.SliceData(dst) != unsafe.SliceData(a) {
		copy(dst, a)
	}
	dsp.AddScaled(dst, b, g)
	if c != 0 {
		shiftGo(dst, dst, c)
	}
}

// Shift sets dst to src + c. src is at least as long, and may be dst.
func Shift(dst, src []complex64, c complex64) {
	if useSIMD {
		shiftSIMD(dst, src[:len(dst)], c)
	} else {
		shiftGo(dst, src[:len(dst)], c)
	}
}

func shiftGo(dst, src []complex64, c complex64) {
	for i, v := range src {
		dst[i] = v + c
	}
}

// Within returns how many samples at the start of x have a power, |x|², over low and at most high.
func Within(x []complex64, low, high float32) int {
	var n int
	if useSIMD {
		n = withinSIMD(x, low, high) // whole groups only
	}
	return n + withinGo(x[n:], low, high)
}

func withinGo(x []complex64, low, high float32) int {
	for i, v := range x {
		if p := norm(v); !(p > low && p <= high) {
			return i
		}
	}
	return len(x)
}

// Distortions holds the terms of a transmitter's distortion of a signal x: conj(x), x·p, x·p² and x·p³.
type Distortions [4][]complex64

// Distort fills the terms for p = |x|²·invPower, and sets mixed to x plus each term times its share.
// All slices are as long as x, and none overlaps another.
func Distort(mixed []complex64, terms *Distortions, x []complex64, shares *[4]complex64, invPower float32) {
	n := len(x)
	if useSIMD {
		distortSIMD(mixed[:n], terms[0][:n], terms[1][:n], terms[2][:n], terms[3][:n], x, shares, invPower)
	} else {
		distortGo(mixed[:n], terms[0][:n], terms[1][:n], terms[2][:n], terms[3][:n], x, shares, invPower)
	}
}

func distortGo(mixed, image, third, fifth, seventh, x []complex64, shares *[4]complex64, invPower float32) {
	for i, v := range x {
		p := norm(v) * invPower
		image[i], third[i] = conj(v), scale(v, p)
		fifth[i] = scale(third[i], p)
		seventh[i] = scale(fifth[i], p)
		gain := 1 + scale(shares[1]+scale(shares[2]+scale(shares[3], p), p), p)
		mixed[i] = mul(v, gain) + mul(conj(v), shares[0])
	}
}

// Spectrum is the result of dsp.FFT64.
type Spectrum = [64]complex64

// CrossSpectrum sets each bin of dst to the sum of a·conj(b) over the spectra. a is at least as long as b.
func CrossSpectrum(dst *Spectrum, a, b []Spectrum) {
	a = a[:len(b)]
	if useSIMD && len(b) > 0 {
		crossSpectrumSIMD(dst, a, b)
	} else {
		crossSpectrumGo(dst, a, b)
	}
}

func crossSpectrumGo(dst *Spectrum, a, b []Spectrum) {
	*dst = Spectrum{}
	for i := range b {
		for k, v := range &b[i] {
			dst[k] += mul(a[i][k], conj(v))
		}
	}
}

// Go multiplies complex64 values in double precision; these stay in single.

func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func conj(a complex64) complex64             { return complex(real(a), -imag(a)) }
func scale(a complex64, g float32) complex64 { return complex(real(a)*g, imag(a)*g) }

// norm returns |a|². The conversions forbid a fused multiply-add, which would round otherwise than Within's assembly.
func norm(a complex64) float32 { return float32(real(a)*real(a)) + float32(imag(a)*imag(a)) }
