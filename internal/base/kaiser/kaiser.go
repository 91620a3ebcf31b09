// Package kaiser is the window with which filters are designed.
package kaiser

import "math"

// Window returns the Kaiser window of a shape beta, as a function from -1 to 1.
func Window(beta float64) func(x float64) float64 {
	peak := besselI0(beta)
	return func(x float64) float64 { return besselI0(beta*math.Sqrt(max(1-x*x, 0))) / peak }
}

// Sinc is sin(πx)/(πx), the impulse response that the window shortens.
func Sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// besselI0 sums the power series of the modified Bessel function of order 0.
func besselI0(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
