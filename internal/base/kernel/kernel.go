// Package kernel holds the SIMD kernels that are too particular to be a promise of package dsp: those of the
// canceller, of the peak limiter and of the simulated amplifier, and the variance by which radios are measured.
//
// They follow dsp's choice between assembly and plain Go, and keep its rules: nothing allocates, and an output
// sample does not depend on how the data is cut into calls.
//
// All kernels, dsp's too, are quickest on buffers that start on a cache line. Go gives that to a large struct, and to
// a small one without pointers, so structs keep their buffers first, or in such a struct of their own.
package kernel

import (
	"unsafe"

	"github.com/fdmacd/fdmacd/dsp"
)

var useSIMD = dsp.Kernels() != "go"

// Copy does what Go's copy does, for slices that do not overlap. It is quicker for a block of samples on
// AMD processors, which are slow to start the string instruction that Go uses.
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
