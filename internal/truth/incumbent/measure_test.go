package incumbent

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/fdmacd/fdmacd/dsp"
)

// The tests measure with gonum's transform and plain sums, which the generators do not use.

const testRateHz = 6.25e6

type maker func(Band) (Signal, error)

func microphone(s Speaker) maker { return func(b Band) (Signal, error) { return Microphone(b, s) } }
func radarOf(number int) maker   { return func(b Band) (Signal, error) { return Radar(b, number) } }

func open(t testing.TB, m maker, b Band) Source {
	t.Helper()
	signal, err := m(b)
	if err != nil {
		t.Fatal(err)
	}
	return signal.Source(1)
}

// arrival returns the start of the next arrival, at a power of 1.
func arrival(s Source, samples int) []complex64 {
	x := make([]complex64, samples)
	s.Begin()
	s.Fill(x, 1)
	return x
}

func play(t *testing.T, m maker, b Band, seconds float64) []complex64 {
	t.Helper()
	return arrival(open(t, m, b), int(math.Round(seconds*b.RateHz)))
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.7g", what, got)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.7g, want %.7g ± %g", what, got, want, tolerance)
	}
}

func below(t *testing.T, what string, got, limit float64) {
	t.Helper()
	t.Logf("%s: %.4g", what, got)
	if !(got <= limit) {
		t.Errorf("%s is %.4g, want at most %g", what, got, limit)
	}
}

func norm(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func energy(x []complex64) (sum float64) {
	for _, v := range x {
		sum += norm(complex128(v))
	}
	return sum
}

func powerDB(x []complex64) float64 { return dsp.Decibels(energy(x) / float64(len(x))) }

// line returns the complex amplitude of x at a frequency.
func line(x []complex64, hz, rateHz float64) (sum complex128) {
	at, turn := complex(1/float64(len(x)), 0), cmplx.Rect(1, -2*math.Pi*hz/rateHz)
	for _, v := range x {
		sum, at = sum+complex128(v)*at, at*turn
	}
	return sum
}

// hzBetween returns the frequency that turns a into b in one sample.
func hzBetween(a, b complex64, rateHz float64) float64 {
	return cmplx.Phase(complex128(b)*cmplx.Conj(complex128(a))) / (2 * math.Pi) * rateHz
}

// meanHz returns the centre of a narrow signal.
func meanHz(x []complex64, rateHz float64) float64 {
	var sum complex128
	for i := 1; i < len(x); i++ {
		sum += complex128(x[i]) * cmplx.Conj(complex128(x[i-1]))
	}
	return cmplx.Phase(sum) / (2 * math.Pi) * rateHz
}

func transform(x []complex64) []complex128 {
	wide := make([]complex128, len(x))
	for i, v := range x {
		wide[i] = complex128(v)
	}
	return fourier.NewCmplxFFT(len(x)).Coefficients(nil, wide)
}

// density is a power spectrum from the lowest frequency up, whose sum is 1.
type density struct {
	bins   []float64
	rateHz float64
}

func densityOf(x []complex64, rateHz float64) density {
	const n = 4096
	weights := window.NewValues(window.BlackmanHarris, n)
	d, f, segment, total := density{make([]float64, n), rateHz}, fourier.NewCmplxFFT(n), make([]complex128, n), 0.0
	for ; len(x) >= n; x = x[n/2:] {
		for i, w := range weights {
			segment[i] = complex128(x[i]) * complex(w, 0)
		}
		for k, v := range f.Coefficients(segment, segment) {
			d.bins[(k+n/2)%n] += norm(v)
			total += norm(v)
		}
	}
	for k := range d.bins {
		d.bins[k] /= total
	}
	return d
}

func (d density) hz(bin int) float64 { return (float64(bin)/float64(len(d.bins)) - 0.5) * d.rateHz }

// shareDB returns the part of the power that lies between two frequencies.
func (d density) shareDB(lowHz, highHz float64) float64 {
	var sum float64
	for k, p := range d.bins {
		if d.hz(k) >= lowHz && d.hz(k) < highHz {
			sum += p
		}
	}
	return dsp.Decibels(sum)
}

// occupiedHz returns the width that holds 99% of the power.
func (d density) occupiedHz() float64 {
	var sum float64
	bins := 0
	for _, p := range d.bins {
		if sum += p; sum > 0.005 && sum < 0.995 {
			bins++
		}
	}
	return float64(bins) * d.rateHz / float64(len(d.bins))
}

// burst is a stretch of x from first to end, with the times in µs at which it passes a level.
type burst struct {
	first, end     int
	riseUS, fallUS float64
}

// bursts finds where |x| is over a level. It bridges dips of up to gap samples.
func bursts(x []complex64, level float64, gap int, rateHz float64) (found []burst) {
	crossingUS := func(i int) float64 {
		if i == 0 {
			return 0
		}
		a, b := cmplx.Abs(complex128(x[i-1])), cmplx.Abs(complex128(x[i]))
		return (float64(i-1) + (level-a)/(b-a)) / rateHz * 1e6
	}
	for i, v := range x[:len(x)-1] {
		if norm(complex128(v)) <= level*level {
			continue
		}
		if len(found) == 0 || i > found[len(found)-1].end+gap {
			found = append(found, burst{first: i, riseUS: crossingUS(i)})
		}
		b := &found[len(found)-1]
		b.end, b.fallUS = i+1, crossingUS(i+1)
	}
	return found
}
