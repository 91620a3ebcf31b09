//go:build unix

package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// trial makes random slices that lie against a guard page.
type trial struct {
	*testing.T
	atEnd  bool
	random *rand.Rand
}

// atEveryLength runs a check with both sets of kernels, on both sides of the guard, at lengths that take every way out of a loop.
func atEveryLength(t *testing.T, check func(c trial, n int)) {
	chosen := useSIMD
	defer func() { useSIMD = chosen }()
	for _, useSIMD = range []bool{false, chosen} {
		for _, atEnd := range []bool{false, true} {
			for n := range 70 {
				check(trial{t, atEnd, rand.New(rand.NewPCG(1, uint64(n)))}, n)
			}
		}
	}
}

func (c trial) sample() complex64 {
	return complex(float32(c.random.NormFloat64()/2), float32(c.random.NormFloat64()/2))
}

func (c trial) samples(n int) []complex64 {
	x := testrig.Fenced[complex64](c, n, c.atEnd, 0)
	for i := range x {
		x[i] = c.sample()
	}
	return x
}

// holds compares samples with their definition in double precision.
func (c trial) holds(name string, got []complex64, want func(i int) complex128) {
	c.Helper()
	for i, v := range got {
		if !(cmplx.Abs(complex128(v)-want(i)) <= 3e-6*(1+cmplx.Abs(want(i)))) {
			c.Fatalf("%s, SIMD %v: sample %d of %d is %v, want %v", name, useSIMD, i, len(got), v, want(i))
		}
	}
}

func wide(x complex64) complex128   { return complex128(x) }
func power(x complex128) complex128 { return x * cmplx.Conj(x) }

func TestCopyCombineAndShift(t *testing.T) {
	atEveryLength(t, func(c trial, n int) {
		dst, a, b, g, offset := c.samples(n), c.samples(n), c.samples(n), c.sample(), c.sample()
		if Copy(dst, c.samples(n+3)) != n || Copy(dst, a[:n/2]) != n/2 || Copy(dst, a) != n || !slices.Equal(dst, a) {
			t.Fatalf("a copy of %d samples is wrong", n)
		}
		combined := func(i int) complex128 { return wide(a[i]) + wide(g)*wide(b[i]) + wide(offset) }
		Combine(dst, dst, b, g, offset)
		c.holds("Combine in place", dst, combined)
		Shift(dst, a, offset)
		c.holds("Shift", dst, func(i int) complex128 { return wide(a[i]) + wide(offset) })
		Combine(dst, a, b, g, offset)
		c.holds("Combine", dst, combined)
	})
}

func TestWithinStopsAtTheFirstSampleOutside(t *testing.T) {
	atEveryLength(t, func(c trial, n int) {
		x := c.samples(n)
		for i := range x {
			x[i] = complex(3, -4)
		}
		for at := range n + 1 {
			for _, outside := range []complex64{0, 1i, 5.001, complex(0, float32(math.NaN()))} {
				if at < n {
					x[at] = outside
				}
				if got := Within(x, 1, 25); got != at {
					t.Fatalf("%v at %d of %d: got %d", outside, at, n, got)
				}
			}
			if at < n {
				x[at] = 5
			}
		}
	})
}

func TestDistort(t *testing.T) {
	atEveryLength(t, func(c trial, n int) {
		const invPower = 0.3
		mixed, x, shares := c.samples(n), c.samples(n), (*[4]complex64)(c.samples(4))
		terms := Distortions{c.samples(n), c.samples(n), c.samples(n), c.samples(n)}
		Distort(mixed, &terms, x, shares, invPower)
		term := func(k, i int) complex128 {
			if k == 0 {
				return cmplx.Conj(wide(x[i]))
			}
			return wide(x[i]) * cmplx.Pow(power(wide(x[i]))*invPower, complex(float64(k), 0))
		}
		for k := range terms {
			c.holds("a term", terms[k], func(i int) complex128 { return term(k, i) })
		}
		c.holds("the mixture", mixed, func(i int) complex128 {
			sum := wide(x[i])
			for k, share := range shares {
				sum += wide(share) * term(k, i)
			}
			return sum
		})
	})
}

func TestFilter(t *testing.T) {
	places := []int{9, 8, 7, 0, 20, 19, 19}
	for _, taps := range []Taps{NewTaps(places), Consecutive(1), Consecutive(len(places))} {
		atEveryLength(t, func(c trial, n int) {
			dst, src, weights := c.samples(n), c.samples(taps.last+n), c.samples(len(taps.places))
			taps.Filter(dst, src, weights)
			c.holds("Filter", dst, func(i int) (sum complex128) {
				for k, place := range taps.places {
					sum += wide(weights[k]) * wide(src[place+i])
				}
				return sum
			})
		})
	}
}

func TestCrossSpectrum(t *testing.T) {
	atEveryLength(t, func(c trial, n int) {
		a, b := testrig.Fenced[Spectrum](c, n%5, c.atEnd, 0), testrig.Fenced[Spectrum](c, n%5, c.atEnd, 0)
		for i := range a {
			a[i], b[i] = Spectrum(c.samples(64)), Spectrum(c.samples(64))
		}
		dst := c.samples(64)
		CrossSpectrum((*Spectrum)(dst), a, b)
		c.holds("CrossSpectrum", dst, func(k int) (sum complex128) {
			for i := range a {
				sum += wide(a[i][k]) * cmplx.Conj(wide(b[i][k]))
			}
			return sum
		})
	})
}

func TestAmplifier(t *testing.T) {
	a := Amplifier{Image: 0.01 + 0.02i, InvKnee: 3, Gain: 1.1, PhaseRadians: 0.4}
	atEveryLength(t, func(c trial, n int) {
		dst, src := c.samples(n), c.samples(n + 1)[1:]
		clear(src[:n/4])
		a.Apply(dst, src)
		c.holds("Apply", dst, func(i int) complex128 {
			x := wide(complex(max(-1, min(real(src[i]), 1)), max(-1, min(imag(src[i]), 1))))
			x += wide(a.Image) * cmplx.Conj(x)
			p := real(power(x)) * float64(a.InvKnee)
			return x * cmplx.Rect(float64(a.Gain)/math.Pow(1+p*p, 0.25), float64(a.PhaseRadians)*p/(1+p))
		})
		for i := range src {
			var one [1]complex64
			if a.Apply(one[:], src[i:i+1]); one[0] != dst[i] || src[i] == 0 && dst[i] != 0 {
				t.Fatalf("%v gives %v alone, and %v as sample %d of %d", src[i], one[0], dst[i], i, n)
			}
		}
	})
}
