package phy

import "math"

// Go multiplies complex64 values in double precision; these stay in single.

func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// mulConj returns a times the conjugate of b.
func mulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

func conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

func scale(a complex64, g float32) complex64 { return complex(real(a)*g, imag(a)*g) }

// norm returns the squared magnitude.
func norm(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

func angle(a complex64) float32 { return float32(math.Atan2(float64(imag(a)), float64(real(a)))) }

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// phasor is within 1e-6. It squares that of a quarter of the angle twice, which takes no branch.
func phasor(radians float32) complex64 {
	turns := float64(radians) * (0.5 / math.Pi)
	a := (turns - math.RoundToEven(turns)) * (math.Pi / 2)
	s := a * a
	z := complex(1-s*(1.0/2)+s*s*(1.0/24-s*(1.0/720)+s*s*(1.0/40320)), a*(1-s*(1.0/6)+s*s*(1.0/120-s*(1.0/5040)+s*s*(1.0/362880))))
	z *= z
	return complex64(z * z)
}

// nearPhasor is phasor by Taylor series, within 0.002 up to 1.6 radians.
func nearPhasor(a float32) complex64 {
	s := a * a
	return complex(1+s*(-1.0/2+s*(1.0/24+s*(-1.0/720))), a*(1+s*(-1.0/6+s*(1.0/120+s*(-1.0/5040)))))
}

// limit confines v to ±bound, and turns NaN into -bound.
func limit(v, bound float32) float32 {
	if v > bound {
		return bound
	}
	if v >= -bound {
		return v
	}
	return -bound
}

// ramp fills dst with gain times a phasor that starts at 1 and turns by step radians.
func ramp(dst *symbol, gain, step float32) {
	dst[0] = complex(gain, 0)
	sin, cos := math.Sincos(float64(step))
	turn := complex(cos, sin)
	for n := 1; n < len(dst); n *= 2 {
		t := complex64(turn)
		for i, v := range dst[:n] {
			dst[n+i] = mul(v, t)
		}
		turn *= turn
	}
}
