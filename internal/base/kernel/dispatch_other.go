//go:build (!amd64 && !arm64) || purego

package kernel

func copySIMD(dst, src []complex64)                     { copy(dst, src) }
func combineSIMD(dst, a, b []complex64, g, c complex64) { combineGo(dst, a, b, g, c) }
func shiftSIMD(dst, src []complex64, c complex64)       { shiftGo(dst, src, c) }
func withinSIMD(x []complex64, low, high float32) int   { return withinGo(x, low, high) }
func crossSpectrumSIMD(dst *Spectrum, a, b []Spectrum)  { crossSpectrumGo(dst, a, b) }

func weighSIMD(dst, src, weights []complex64, places []int) { weighGo(dst, src, weights, places) }

func distortSIMD(mixed, image, third, fifth, seventh, x []complex64, shares *[4]complex64, invPower float32) {
	distortGo(mixed, image, third, fifth, seventh, x, shares, invPower)
}

func amplifySIMD(dst, src []complex64, image complex64, invKnee, gain, phase float32) {
	amplifyGo(dst, src, image, invKnee, gain, phase)
}
