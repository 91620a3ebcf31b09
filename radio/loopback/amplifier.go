package loopback

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/radio"
)

const (
	// The gain is tabulated for |x|² up to curveSpan, which covers full scale on both I and Q.
	curvePoints = 1024
	curveSpan   = 4.0
	// saturatedPhase is the phase shift, in radians, that the amplifier tends to when overdriven.
	saturatedPhase = 0.3
	// imagePhase makes the IQ imbalance part gain error and part skew.
	imagePhase = 0.9
)

// amplifier is a transmitter's IQ imbalance followed by its power amplifier. It has no
// state, so all radios share one.
type amplifier struct {
	image      complex128 // the gain of conj(x)
	saturation float64    // the input power of the knee; +Inf if there is none
	scale      float64    // restores the mean power
	curve      [curvePoints]struct{ re, im, reSlope, imSlope float32 }
}

// newAmplifier returns one whose output, for OFDM at radio.TxLevelDBFS, has the given
// share of the input's power.
func newAmplifier(l *Leakage, share float64) *amplifier {
	a := &amplifier{
		image:      cmplx.Rect(math.Sqrt(powerRatio(l.ImageDB)), imagePhase),
		saturation: math.Inf(1),
		scale:      1,
	}
	drive := powerRatio(radio.TxLevelDBFS) * (1 + powerRatio(l.ImageDB))
	if target := powerRatio(l.DistortionDB); target > 0 {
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
	a.scale = math.Sqrt(share * powerRatio(radio.TxLevelDBFS) / (total * drive))
	for i := range a.curve {
		g := a.gain(float64(i) * curveSpan / curvePoints)
		slope := a.gain(float64(i+1)*curveSpan/curvePoints) - g
		c := &a.curve[i]
		c.re, c.im, c.reSlope, c.imSlope = float32(real(g)), float32(imag(g)), float32(real(slope)), float32(imag(slope))
	}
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

// apply sets dst to the output for src. Zeros stay zeros.
func (a *amplifier) apply(dst, src []complex64) {
	iFromI, qFromQ, cross := float32(1+real(a.image)), float32(1-real(a.image)), float32(imag(a.image))
	curve := &a.curve
	dst = dst[:len(src)]
	overdriven := false
	for n, x := range src {
		i, q := iFromI*real(x)+cross*imag(x), cross*real(x)+qFromQ*imag(x)
		place := (i*i + q*q) * (curvePoints / curveSpan)
		if place >= curvePoints {
			overdriven = true
			continue
		}
		whole := int32(place)
		c, part := &curve[whole&(curvePoints-1)], place-float32(whole)
		re, im := c.re+part*c.reSlope, c.im+part*c.imSlope
		dst[n] = complex(i*re-q*im, i*im+q*re)
	}
	if !overdriven {
		return
	}
	// Apart, because a call in the loop above would cost it its registers.
	for n, x := range src {
		i, q := iFromI*real(x)+cross*imag(x), cross*real(x)+qFromQ*imag(x)
		if (i*i+q*q)*(curvePoints/curveSpan) >= curvePoints {
			u := complex128(x) + a.image*cmplx.Conj(complex128(x))
			dst[n] = complex64(u * a.gain(squared(u)))
		}
	}
}

func squared(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }
