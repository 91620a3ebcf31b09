//go:build !purego

package dsp

// Go requires NEON of every arm64 processor, so there is no feature to detect.
const simdName, hasSIMD = "neon", true

// These have no NEON version.

func sumSIMD(x []complex64) complex64                       { return sumGo(x) }
func rotateSIMD(dst, src, phasors []complex64, g complex64) { rotateGo(dst, src, phasors, g) }
func quantizeSIMD(x []complex64, levels, step float32)      { quantizeGo(x, levels, step) }
func fft64SIMD(dst, src *[64]complex64)                     { fft64Go(dst, src) }
func ifft64SIMD(dst, src *[64]complex64)                    { ifft64Go(dst, src) }
func randomBitsSIMD(dst []uint64, state *xoshiro)           { randomBitsGo(dst, state) }
func gaussianSIMD(dst []complex64, src []uint64)            { gaussianGo(dst, src) }
func addSquaresSIMD(dst, src []complex64)                   { addSquaresGo(dst, src) }

func foldSIMD(dst, src *[256]complex64, table *[10][64]complex64) { foldGo(dst, src, table) }
