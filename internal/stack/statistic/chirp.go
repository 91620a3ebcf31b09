package statistic

import (
	"math"
	"math/cmplx"
)

const (
	// The FCC's long pulses sweep 5 to 20 MHz in 50 to 100 us, which is 0.05 to 0.4 MHz a microsecond.
	slowestChirpHzPerS, fastestChirpHzPerS = 0.03e12, 0.6e12
	// What is heard of one must sweep leastSweepHz or half the band, in at least leastChirpSamples.
	leastSweepHz      = 2e6
	leastChirpSamples = 24
	// leastCoherence says how well its frequency must keep to a straight line. A burst of noise or
	// of data gives about 1 over the root of its length.
	leastCoherence = 0.9
)

// chirp is a linear sweep of frequency. Both fields are in cycles a sample.
type chirp struct{ centre, sweep float64 }

// findChirp reports whether a pulse is a radar's chirp, up or down.
func findChirp(x []complex64, sampleRateHz float64) (c chirp, ok bool) {
	if len(x) < leastChirpSamples {
		return c, false
	}
	// turn(i) has the frequency at sample i as its phase. No chirp sweeps more than the whole
	// band, so over a quarter of the pulse that phase moves by less than half a cycle.
	turn := func(i int) complex128 { return complex128(x[i+1]) * cmplx.Conj(complex128(x[i])) }
	turns, lag := len(x)-1, len(x)/4
	var bend complex128
	for i := range turns - lag {
		bend += turn(i+lag) * cmplx.Conj(turn(i))
	}
	radiansPerSample2 := cmplx.Phase(bend) / float64(lag)

	var sum complex128
	var total float64
	line, step := cmplx.Rect(1, radiansPerSample2*float64(turns)/2), cmplx.Rect(1, -radiansPerSample2)
	for i := range turns {
		sum, total, line = sum+turn(i)*line, total+cmplx.Abs(turn(i)), line*step
	}
	slope := radiansPerSample2 / (2 * math.Pi)
	c = chirp{centre: cmplx.Phase(sum) / (2 * math.Pi), sweep: slope * float64(len(x))}
	hzPerS := math.Abs(slope) * sampleRateHz * sampleRateHz
	return c, cmplx.Abs(sum) >= leastCoherence*total && hzPerS >= slowestChirpHzPerS && hzPerS <= fastestChirpHzPerS &&
		math.Abs(c.sweep) >= min(leastSweepHz/sampleRateHz, 0.5)
}
