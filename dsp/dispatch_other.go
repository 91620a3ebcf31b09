//go:build (!amd64 && !arm64) || purego

package dsp

// An architecture with assembly replaces this file with its own, which may still send some
// kernels to plain Go.
const simdName, hasSIMD = "", false

func energySIMD(x []complex64) float32                          { return energyGo(x) }
func peakSIMD(x []complex64) float32                            { return peakGo(x) }
func sumSIMD(x []complex64) complex64                           { return sumGo(x) }
func dotSIMD(x, y []complex64) complex64                        { return dotGo(x, y) }
func scaleSIMD(dst, src []complex64, g complex64)               { scaleGo(dst, src, g) }
func addScaledSIMD(dst, src []complex64, g complex64)           { addScaledGo(dst, src, g) }
func rotateSIMD(dst, src, phasors []complex64, g complex64)     { rotateGo(dst, src, phasors, g) }
func filterSIMD(dst, src, taps []complex64)                     { filterGo(dst, src, taps) }
func quantizeSIMD(x []complex64, levels, step float32)          { quantizeGo(x, levels, step) }
func fromInt16SIMD(dst []complex64, src []int16, scale float32) { fromInt16Go(dst, src, scale) }
func toInt16SIMD(dst []int16, src []complex64, scale float32)   { toInt16Go(dst, src, scale) }
func fft64SIMD(dst, src *[64]complex64)                         { fft64Go(dst, src) }
func ifft64SIMD(dst, src *[64]complex64)                        { ifft64Go(dst, src) }
func randomBitsSIMD(dst []uint64, state *xoshiro)               { randomBitsGo(dst, state) }
func gaussianSIMD(dst []complex64, src []uint64)                { gaussianGo(dst, src) }
func addSquaresSIMD(dst, src []complex64)                       { addSquaresGo(dst, src) }

func foldSIMD(dst, src *[256]complex64, table *[10][64]complex64) { foldGo(dst, src, table) }
