//go:build !purego

package kernel

// These have no NEON version. Go's own copy has, and so has the filter that weighGo calls.

func copySIMD(dst, src []complex64)                         { copy(dst, src) }
func withinSIMD(x []complex64, low, high float32) int       { return withinGo(x, low, high) }
func weighSIMD(dst, src, weights []complex64, places []int) { weighGo(dst, src, weights, places) }

func amplifySIMD(dst, src []complex64, image complex64, invKnee, gain, phase float32) {
	amplifyGo(dst, src, image, invKnee, gain, phase)
}
