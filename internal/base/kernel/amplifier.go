package kernel

import "math"

// Amplifier is an IQ imbalance followed by a power amplifier. With p for the input's power over that of the knee,
// its gain is Gain/(1+p²)^¼, which is Rapp's curve of smoothness 2, and its phase shift is PhaseRadians·p/(1+p).
type Amplifier struct {
	// Image is the gain of conj(x).
	Image complex64
	// InvKnee is 1 over the power of the knee, or 0 for a linear amplifier.
	InvKnee, Gain float32
	// PhaseRadians is at most 0.4, up to which the sine and the cosine are exact to rounding.
	PhaseRadians float32
}

// Apply sets dst to the output for src, whose I and Q it first clips to ±1. Zeros stay zeros.
func (a *Amplifier) Apply(dst, src []complex64) {
	if useSIMD {
		amplifySIMD(dst[:len(src)], src, a.Image, a.InvKnee, a.Gain, a.PhaseRadians)
	} else {
		amplifyGo(dst[:len(src)], src, a.Image, a.InvKnee, a.Gain, a.PhaseRadians)
	}
}

func amplifyGo(dst, src []complex64, image complex64, invKnee, gain, phase float32) {
	for n, x := range src {
		x = complex(clip(real(x)), clip(imag(x)))
		x += mul(conj(x), image)
		p := norm(x) * invKnee
		root := sqrt(sqrt(1 + p*p))
		inverse := 1 / (root * (1 + p))
		angle := phase * p * root * inverse
		z := angle * angle
		turn := complex(1+z*(-1.0/2+z*(1.0/24+z*(-1.0/720))), angle*(1+z*(-1.0/6+z*(1.0/120))))
		dst[n] = mul(x, scale(turn, gain*(1+p)*inverse))
	}
}

// clip compares, which is quicker than min and max, since those must look for a NaN.
func clip(v float32) float32 {
	switch {
	case v > 1:
		return 1
	case v < -1:
		return -1
	}
	return v
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }
