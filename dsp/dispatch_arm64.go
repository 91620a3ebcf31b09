//go:build !purego

package dsp

import "os"

// Go requires NEON of every arm64 processor, so there is no feature to detect.
var useNEON = os.Getenv("FDMACD_KERNELS") != "go"

func kernels() string {
	if useNEON {
		return "neon"
	}
	return "go"
}

func energy(x []complex64) float32 {
	if useNEON {
		return energyNEON(x)
	}
	return energyGo(x)
}

func peak(x []complex64) float32 {
	if useNEON {
		return peakNEON(x)
	}
	return peakGo(x)
}

func dot(x, y []complex64) complex64 {
	if useNEON {
		return dotNEON(x, y)
	}
	return dotGo(x, y)
}

func scale(dst, src []complex64, g complex64) {
	if useNEON {
		scaleNEON(dst, src, g)
	} else {
		scaleGo(dst, src, g)
	}
}

func addScaled(dst, src []complex64, g complex64) {
	if useNEON {
		addScaledNEON(dst, src, g)
	} else {
		addScaledGo(dst, src, g)
	}
}

func filter(dst, src, taps []complex64) {
	if useNEON {
		filterNEON(dst, src, taps)
	} else {
		filterGo(dst, src, taps)
	}
}

func fromInt16(dst []complex64, src []int16, scale float32) {
	if useNEON {
		fromInt16NEON(dst, src, scale)
	} else {
		fromInt16Go(dst, src, scale)
	}
}

func toInt16(dst []int16, src []complex64, scale float32) {
	if useNEON {
		toInt16NEON(dst, src, scale)
	} else {
		toInt16Go(dst, src, scale)
	}
}

// The rest have no NEON version.

func sum(x []complex64) complex64                       { return sumGo(x) }
func rotate(dst, src, phasors []complex64, g complex64) { rotateGo(dst, src, phasors, g) }
func quantize(x []complex64, levels, step float32)      { quantizeGo(x, levels, step) }
func fft64(dst, src *[64]complex64)                     { fft64Go(dst, src) }
func ifft64(dst, src *[64]complex64)                    { ifft64Go(dst, src) }
func randomBits(dst []uint64, state *xoshiro)           { randomBitsGo(dst, state) }
func gaussian(dst []complex64, src []uint64)            { gaussianGo(dst, src) }
