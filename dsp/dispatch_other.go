//go:build (!amd64 && !arm64) || purego

package dsp

// An architecture with assembly replaces this file with its own, which may
// still send some kernels to plain Go.

func kernels() string { return "go" }

func energy(x []complex64) float32   { return energyGo(x) }
func peak(x []complex64) float32     { return peakGo(x) }
func sum(x []complex64) complex64    { return sumGo(x) }
func dot(x, y []complex64) complex64 { return dotGo(x, y) }

func scale(dst, src []complex64, g complex64)           { scaleGo(dst, src, g) }
func addScaled(dst, src []complex64, g complex64)       { addScaledGo(dst, src, g) }
func rotate(dst, src, phasors []complex64, g complex64) { rotateGo(dst, src, phasors, g) }
func filter(dst, src, taps []complex64)                 { filterGo(dst, src, taps) }

func quantize(x []complex64, levels, step float32)          { quantizeGo(x, levels, step) }
func fromInt16(dst []complex64, src []int16, scale float32) { fromInt16Go(dst, src, scale) }
func toInt16(dst []int16, src []complex64, scale float32)   { toInt16Go(dst, src, scale) }

func fft64(dst, src *[64]complex64)  { fft64Go(dst, src) }
func ifft64(dst, src *[64]complex64) { ifft64Go(dst, src) }

func randomBits(dst []uint64, state *xoshiro) { randomBitsGo(dst, state) }
func gaussian(dst []complex64, src []uint64)  { gaussianGo(dst, src) }
