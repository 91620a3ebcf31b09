//go:build !purego

package dsp

import (
	"os"

	"golang.org/x/sys/cpu"
)

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA && os.Getenv("FDMACD_KERNELS") != "go"

func kernels() string {
	if useAVX2 {
		return "avx2"
	}
	return "go"
}

func energy(x []complex64) float32 {
	if useAVX2 {
		return energyAVX2(x)
	}
	return energyGo(x)
}

func peak(x []complex64) float32 {
	if useAVX2 {
		return peakAVX2(x)
	}
	return peakGo(x)
}

func sum(x []complex64) complex64 {
	if useAVX2 {
		return sumAVX2(x)
	}
	return sumGo(x)
}

func dot(x, y []complex64) complex64 {
	if useAVX2 {
		return dotAVX2(x, y)
	}
	return dotGo(x, y)
}

func scale(dst, src []complex64, g complex64) {
	if useAVX2 {
		scaleAVX2(dst, src, g)
	} else {
		scaleGo(dst, src, g)
	}
}

func addScaled(dst, src []complex64, g complex64) {
	if useAVX2 {
		addScaledAVX2(dst, src, g)
	} else {
		addScaledGo(dst, src, g)
	}
}

func rotate(dst, src, phasors []complex64, g complex64) {
	if useAVX2 {
		rotateAVX2(dst, src, phasors, g)
	} else {
		rotateGo(dst, src, phasors, g)
	}
}

func filter(dst, src, taps []complex64) {
	if useAVX2 {
		filterAVX2(dst, src, taps)
	} else {
		filterGo(dst, src, taps)
	}
}

func quantize(x []complex64, levels, step float32) {
	if useAVX2 {
		quantizeAVX2(x, levels, step)
	} else {
		quantizeGo(x, levels, step)
	}
}

func fromInt16(dst []complex64, src []int16, scale float32) {
	if useAVX2 {
		fromInt16AVX2(dst, src, scale)
	} else {
		fromInt16Go(dst, src, scale)
	}
}

func toInt16(dst []int16, src []complex64, scale float32) {
	if useAVX2 {
		toInt16AVX2(dst, src, scale)
	} else {
		toInt16Go(dst, src, scale)
	}
}

func fft64(dst, src *[64]complex64) {
	if useAVX2 {
		fft64AVX2(dst, src)
	} else {
		fft64Go(dst, src)
	}
}

func ifft64(dst, src *[64]complex64) {
	if useAVX2 {
		ifft64AVX2(dst, src)
	} else {
		ifft64Go(dst, src)
	}
}

func randomBits(dst []uint64, state *xoshiro) {
	if useAVX2 {
		randomBitsAVX2(dst, state)
	} else {
		randomBitsGo(dst, state)
	}
}

func gaussian(dst []complex64, src []uint64) {
	if useAVX2 {
		gaussianAVX2(dst, src)
	} else {
		gaussianGo(dst, src)
	}
}
