package kernel

import "github.com/fdmacd/fdmacd/dsp"

// Variance returns the power of x without its DC offset. x must hold two samples or more.
func Variance(x []complex64) float64 {
	n, sum := float64(len(x)), complex128(dsp.Sum(x))
	return max(float64(dsp.Energy(x))-(real(sum)*real(sum)+imag(sum)*imag(sum))/n, 0) / (n - 1)
}
