package kernel

// Go multiplies complex64 values in double precision; these stay in single.

func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func conj(a complex64) complex64             { return complex(real(a), -imag(a)) }
func scale(a complex64, g float32) complex64 { return complex(real(a)*g, imag(a)*g) }

// norm returns |a|². The conversions forbid a fused multiply-add, which would round otherwise than Within's assembly.
func norm(a complex64) float32 { return float32(real(a)*real(a)) + float32(imag(a)*imag(a)) }
