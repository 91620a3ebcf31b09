package loopback

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	// saturatedPhase is the phase shift, in radians, that the amplifier tends to when overdriven.
	saturatedPhase = 0.3
	// imagePhase makes the IQ imbalance part gain error and part skew.
	imagePhase = 0.9
)

// amplifier is a transmitter's IQ imbalance followed by its power amplifier. It has no
// state, so all radios share one.
type amplifier struct {
	image      complex128       // the gain of conj(x)
	saturation float64          // the input power of the knee; +Inf if there is none
	scale      float64          // restores the mean power
	kernel     kernel.Amplifier // the same, for samples
}

// newAmplifier returns one whose output, for OFDM at radio.TxLevelDBFS, has the given
// share of the input's power.
func newAmplifier(l *Leakage, share float64) *amplifier {
	a := &amplifier{
		image:      cmplx.Rect(math.Sqrt(dsp.PowerRatio(l.ImageDB)), imagePhase),
		saturation: math.Inf(1),
		scale:      1,
	}
	drive := dsp.PowerRatio(radio.TxLevelDBFS) * (1 + dsp.PowerRatio(l.ImageDB))
	if target := dsp.PowerRatio(l.DistortionDB); target > 0 {
		// Distortion falls as the knee rises.
		low, high := 0.1*drive, 1e8*drive
		for range 30 {
			a.saturation = math.Sqrt(low * high)
			if linear, total := a.response(drive); total-linear > target*linear {
				low = a.saturation
			} else {
				high = a.saturation
			}
		}
	}
	_, total := a.response(drive)
	a.scale = math.Sqrt(share * dsp.PowerRatio(radio.TxLevelDBFS) / (total * drive))
	a.kernel = kernel.Amplifier{Image: complex64(a.image), InvKnee: float32(1 / a.saturation), Gain: float32(a.scale), PhaseRadians: saturatedPhase}
	return a
}

// gain is Rapp's AM/AM curve of smoothness 2, with an AM/PM curve that also levels off.
func (a *amplifier) gain(power float64) complex128 {
	p := power / a.saturation
	return cmplx.Rect(a.scale/math.Sqrt(math.Hypot(1, p)), saturatedPhase*p/(1+p))
}

// response returns the power gain for OFDM of a mean power: that of the part of the
// output that is proportional to the input, and that of the whole.
func (a *amplifier) response(mean float64) (linear, total float64) {
	// The power of a sum of n random phasors is nearly exponential. This law, over 0 to
	// n times the mean, also has its slightly thinner tail.
	const n, points, span = 2 * ofdmCarriers, 400, 25.0
	var weights float64
	var gain complex128
	for i := range points {
		p := (float64(i) + 0.5) * span / points
		weight := p * math.Pow(1-p/n, n-2)
		g := a.gain(p * mean)
		weights += weight
		gain += g * complex(weight, 0)
		total += weight * squared(g)
	}
	return squared(gain) / (weights * weights), total / weights
}

// apply sets dst to the output for src, which it first clips to full scale as the
// transmitter's converter does. Zeros stay zeros.
func (a *amplifier) apply(dst, src []complex64) { a.kernel.Apply(dst, src) }

func squared(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }
