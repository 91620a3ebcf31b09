// Package burst holds what all that we transmit has in common: its purpose, its level, its
// peaks and its end.
package burst

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	// TailSamples is the silence that ends each burst: some radios hold the last sample.
	TailSamples = 16
	// peakRatio bounds a sample's power over the mean. Rarer peaks would reach parts of
	// the amplifier's curve that the canceller has never seen, and each would be an
	// alarm. Cutting them costs distortion 47 dB under the signal.
	peakRatio = 8
)

// Purpose says what sensing must do with the leakage of a burst.
type Purpose uint8

const (
	// Blind bursts were permitted as a whole: replies, training and half duplex. Nothing is
	// sensed through them, but their residual shows the transmitting floor.
	Blind Purpose = iota
	// Request is the frame that asks for a full-duplex reservation.
	Request
	// Sensed bursts go on only as long as the detector sees nothing through them.
	Sensed
	// Abandoned is what the radio still sends of a Sensed burst after its attempt has ended. No alarm
	// could stop it, so it is Blind to the detector. The statistics go on, since a radar may be brief.
	Abandoned
	// Recorded bursts come from a recording, which does not say what they were for.
	Recorded
)

// Unsensed returns the purpose of a burst that the detector no longer senses through.
func (p Purpose) Unsensed() Purpose {
	if p == Sensed {
		return Abandoned
	}
	return Blind
}

// Power is the mean power of a burst's samples.
var Power = float32(dsp.PowerRatio(radio.TxLevelDBFS))

// LimitPeaks cuts the peaks of a signal of that Power, and keeps their phase.
func LimitPeaks(x []complex64) {
	limit := peakRatio * Power
	for i := kernel.Within(x, -1, limit); i < len(x); i += 1 + kernel.Within(x[i+1:], -1, limit) {
		re, im := real(x[i]), imag(x[i])
		scale := float32(math.Sqrt(float64(limit / (re*re + im*im))))
		x[i] = complex(re*scale, im*scale)
	}
}
