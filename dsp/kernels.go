package dsp

import (
	"fmt"
	"os"
)

// useSIMD chooses between the two versions of each kernel: xSIMD in assembly, and xGo.
var useSIMD = hasSIMD && os.Getenv("FDMACD_KERNELS") != "go"

// Kernels names the implementation in use: "avx2", "neon" or "go". Each covers
// every kernel.
func Kernels() string {
	if useSIMD {
		return simdName
	}
	return "go"
}

// Energy returns the sum of |x|², accumulated in float32. Keep x to some thousands
// of samples, and add the results in float64.
func Energy(x []complex64) float32 {
	if useSIMD {
		return energySIMD(x)
	}
	return energyGo(x)
}

// Peak returns the largest |I| or |Q| in x, or NaN if x holds a NaN.
func Peak(x []complex64) float32 {
	if useSIMD {
		return peakSIMD(x)
	}
	return peakGo(x)
}

// Sum returns the sum of x, accumulated in float32.
func Sum(x []complex64) complex64 {
	if useSIMD {
		return sumSIMD(x)
	}
	return sumGo(x)
}

// Dot returns the sum of x·conj(y), accumulated in float32.
func Dot(x, y []complex64) complex64 {
	needLen("Dot: y", len(y), len(x))
	if useSIMD {
		return dotSIMD(x, y)
	}
	return dotGo(x, y)
}

// Scale sets dst to g·src.
func Scale(dst, src []complex64, g complex64) {
	needLen("Scale: src", len(src), len(dst))
	if useSIMD {
		scaleSIMD(dst, src, g)
	} else {
		scaleGo(dst, src, g)
	}
}

// AddScaled adds g·src to dst.
func AddScaled(dst, src []complex64, g complex64) {
	needLen("AddScaled: src", len(src), len(dst))
	if useSIMD {
		addScaledSIMD(dst, src, g)
	} else {
		addScaledGo(dst, src, g)
	}
}

// Filter adds the output of an FIR filter to dst:
//
//	dst[i] += Σ taps[k]·src[i+len(taps)-1-k]
//
// So src starts with len(taps)-1 samples of history, and is that much longer
// than dst. There must be at least one tap, and dst must not overlap src.
func Filter(dst, src, taps []complex64) {
	if len(taps) == 0 {
		panic("dsp.Filter: no taps")
	}
	needLen("Filter: src", len(src), len(dst)+len(taps)-1)
	if useSIMD {
		filterSIMD(dst, src, taps)
	} else {
		filterGo(dst, src, taps)
	}
}

// Quantize rounds I and Q in place as a converter of 1 to 24 bits with full
// scale 1 does: to the nearest multiple of step = 2^-(bits-1), ties to even,
// clipped to [-1, 1-step]. A NaN stays a NaN, so that Peak still finds it.
func Quantize(x []complex64, bits int) {
	if bits < 1 || bits > 24 {
		panic(fmt.Sprintf("dsp.Quantize: %d bits, want 1 to 24", bits))
	}
	levels := float32(int32(1) << (bits - 1))
	if useSIMD {
		quantizeSIMD(x, levels, 1/levels)
	} else {
		quantizeGo(x, levels, 1/levels)
	}
}

// FromInt16 sets dst to scale times the interleaved I, Q pairs of src, which is
// twice as long.
func FromInt16(dst []complex64, src []int16, scale float32) {
	needLen("FromInt16: src", len(src), 2*len(dst))
	if useSIMD {
		fromInt16SIMD(dst, src, scale)
	} else {
		fromInt16Go(dst, src, scale)
	}
}

// ToInt16 writes scale·src to dst, which is twice as long, as interleaved I, Q
// pairs. It rounds ties to even, saturates, and turns a NaN into 0.
func ToInt16(dst []int16, src []complex64, scale float32) {
	needLen("ToInt16: dst", len(dst), 2*len(src))
	if useSIMD {
		toInt16SIMD(dst, src, scale)
	} else {
		toInt16Go(dst, src, scale)
	}
}

func needLen(arg string, got, want int) {
	if got != want {
		panic(lengthError{arg, got, want})
	}
}

// lengthError puts off formatting until it is printed, so that needLen inlines.
type lengthError struct {
	arg       string
	got, want int
}

func (e lengthError) Error() string {
	return fmt.Sprintf("dsp.%s has length %d, want %d", e.arg, e.got, e.want)
}
