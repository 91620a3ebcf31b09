package dsp

import "math"

const signBit = 1 << 31

// mul multiplies in float32, where Go's own operator widens to float64.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

func energyGo(x []complex64) float32 {
	var e float32
	for _, v := range x {
		e += real(v)*real(v) + imag(v)*imag(v)
	}
	return e
}

// peakGo compares bit patterns: without the sign they sort as the magnitudes
// do, with NaN above infinity.
func peakGo(x []complex64) float32 {
	var p uint32
	for _, v := range x {
		p = max(p, math.Float32bits(real(v))&^signBit, math.Float32bits(imag(v))&^signBit)
	}
	return math.Float32frombits(p)
}

func sumGo(x []complex64) complex64 {
	var s complex64
	for _, v := range x {
		s += v
	}
	return s
}

func dotGo(x, y []complex64) complex64 {
	var s complex64
	for i, v := range x {
		s += mul(v, conj(y[i]))
	}
	return s
}

func scaleGo(dst, src []complex64, g complex64) {
	for i, v := range src {
		dst[i] = mul(v, g)
	}
}

func addScaledGo(dst, src []complex64, g complex64) {
	for i, v := range src {
		dst[i] += mul(v, g)
	}
}

// rotateGo sets dst[i] to src[i]·phasors[i]·g.
func rotateGo(dst, src, phasors []complex64, g complex64) {
	for i, v := range src {
		dst[i] = mul(v, mul(phasors[i], g))
	}
}

func filterGo(dst, src, taps []complex64) {
	for k, tap := range taps {
		addScaledGo(dst, src[len(taps)-1-k:][:len(dst)], tap)
	}
}

// roundClip rounds v to an integer in [-limit, limit-1], and passes a NaN on.
func roundClip(v, limit float32) float32 {
	return float32(math.RoundToEven(float64(min(max(v, -limit), limit-1))))
}

// quantizeGo takes the number of levels on each side of zero, and its inverse.
func quantizeGo(x []complex64, levels, step float32) {
	for i, v := range x {
		x[i] = complex(roundClip(real(v)*levels, levels)*step, roundClip(imag(v)*levels, levels)*step)
	}
}

func fromInt16Go(dst []complex64, src []int16, scale float32) {
	for i := range dst {
		dst[i] = complex(float32(src[2*i])*scale, float32(src[2*i+1])*scale)
	}
}

func toInt16Go(dst []int16, src []complex64, scale float32) {
	for i, v := range src {
		dst[2*i], dst[2*i+1] = saturate(real(v)*scale), saturate(imag(v)*scale)
	}
}

func saturate(v float32) int16 {
	if math.IsNaN(float64(v)) {
		return 0
	}
	return int16(roundClip(v, -math.MinInt16))
}
