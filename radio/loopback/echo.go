package loopback

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// ofdmCarriers of 64 carry the nodes' signal, half on each side of an empty centre.
	ofdmCarriers = 52
	sincTaps     = 16
	maxEchoLag   = 5
	// driftStep is the most, in radians or as a share, that a drifting gain moves at
	// once. The jump is 86 dB below the signal.
	driftStep = 5e-5
)

// echoRanges bounds each echo's lag behind the main path, and its level below it.
var echoRanges = [...]struct {
	firstLag    int // or the next sample
	strongestDB float64
}{{1, -15}, {2, -20}, {maxEchoLag - 1, -25}} // or up to 5 dB weaker

// echoPath is the way from a radio's amplifier to its own receiver.
type echoPath struct {
	delay  float64   // of the main path
	first  int       // the delay of pulse[0]
	pulse  []float64 // the fractional delay
	gain   complex128
	turn   float64 // radians a sample, of the whole path
	echoes [len(echoRanges)]echo
}

type echo struct {
	lag  int
	gain complex128 // over the main path's
	turn float64    // radians a sample, against the main path
}

// newEchoPath draws a path that is shift samples longer than the configured one.
func newEchoPath(cfg *Config, random *rand.Rand, amplitude float64, shift int) echoPath {
	l := cfg.Leakage
	turn := func(share float64) float64 {
		return float64(2*random.IntN(2)-1) * share * l.DriftDegreesPerSecond * math.Pi / 180 / cfg.SampleRateHz
	}
	p := echoPath{delay: l.DelaySamples + float64(shift), gain: randomPhase(random, amplitude), turn: turn(1)}
	p.first, p.pulse = fractionalDelay(l.DelaySamples)
	p.first += shift
	lag := 0
	for i, r := range echoRanges {
		lag = max(lag+1, r.firstLag+random.IntN(2))
		p.echoes[i] = echo{lag, randomPhase(random, math.Sqrt(dsp.PowerRatio(r.strongestDB-5*random.Float64()))), turn(0.5)}
	}
	return p
}

// tapsAt sets taps, which has room for the pulse and maxEchoLag, to the response at a
// time. Its gain for white noise is always the main path's alone, so that the
// transmitting floor does not depend on how the echoes happen to add.
func (p *echoPath) tapsAt(taps []complex64, at int64) {
	var sum [sincTaps + maxEchoLag]complex128
	for k, v := range p.pulse {
		sum[k] = complex(v, 0)
	}
	for _, e := range p.echoes {
		g := e.gain * cmplx.Rect(1, e.turn*float64(at))
		for k, v := range p.pulse {
			sum[k+e.lag] += g * complex(v, 0)
		}
	}
	var energy float64
	for _, v := range sum {
		energy += squared(v)
	}
	g := p.gain * cmplx.Rect(math.Sqrt(whiteGain(p.pulse)/energy), p.turn*float64(at))
	for k := range taps {
		taps[k] = complex64(g * sum[k])
	}
}

// fractionalDelay returns a windowed sinc with a power gain of 1 for OFDM, and the
// delay of its first tap. Under 7 samples it is shortened at both ends to stay causal,
// and its window flattens, down to a linear interpolation.
func fractionalDelay(delay float64) (first int, pulse []float64) {
	half := min(sincTaps/2, int(delay)+1)
	first, pulse = int(delay)+1-half, make([]float64, 2*half)
	taper := 0.46 * float64(half-1) / (sincTaps/2 - 1) // Hamming's, at full length
	for k := range pulse {
		pulse[k] = 1
		if t := math.Pi * (float64(first+k) - delay); t != 0 {
			pulse[k] = math.Sin(t) / t * (1 - taper + taper*math.Cos(t/float64(half)))
		}
	}
	var gain float64
	for carrier := 1; carrier <= ofdmCarriers/2; carrier++ {
		var response complex128
		for k, v := range pulse {
			response += cmplx.Rect(v, 2*math.Pi*float64(carrier*k)/64)
		}
		gain += squared(response) / (ofdmCarriers / 2)
	}
	for k := range pulse {
		pulse[k] /= math.Sqrt(gain)
	}
	return first, pulse
}

func whiteGain(taps []float64) (gain float64) {
	for _, v := range taps {
		gain += v * v
	}
	return gain
}

// driftGrid returns for how many samples a gain that moves so much a sample may be held.
func driftGrid(perSample float64) int64 {
	return int64(max(1, min(driftStep/math.Abs(perSample), 1<<61)))
}

func randomPhase(random *rand.Rand, amplitude float64) complex128 {
	return cmplx.Rect(amplitude, 2*math.Pi*random.Float64())
}
