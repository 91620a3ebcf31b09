package incumbent

import (
	"math"
	"math/rand/v2"
)

// Speaker is the tone that modulates a microphone, and the peak deviation that it causes.
type Speaker struct{ ToneHz, DeviationHz float64 }

// The three speakers that are usual in studies of spectrum sensing.
var (
	Silent = Speaker{ToneHz: 32e3, DeviationHz: 5e3}
	Soft   = Speaker{ToneHz: 3.9e3, DeviationHz: 15e3}
	Loud   = Speaker{ToneHz: 13.4e3, DeviationHz: 32.6e3}
)

const (
	microphoneRateHz = 500e3
	// microphoneSkirtHz is beyond every sideband that is within 100 dB of the whole.
	microphoneSkirtHz = 150e3
)

// Microphone returns a carrier that is frequency modulated by one tone. Its width is Carson's.
func Microphone(band Band, speaker Speaker) (Signal, error) {
	return tune(family{
		rateHz: microphoneRateHz, halfWidthHz: speaker.ToneHz + speaker.DeviationHz, skirtHz: microphoneSkirtHz,
		open: speaker.open,
	}, band)
}

func (s Speaker) open(random *rand.Rand) func() []complex64 {
	block := make([]complex64, 256)
	carrierCycles, peakCycles := random.Float64(), s.DeviationHz/s.ToneHz/(2*math.Pi)
	tone, turn := phasor(random.Float64()), phasor(s.ToneHz/microphoneRateHz)
	return func() []complex64 {
		for i := range block {
			block[i] = complex64(phasor(carrierCycles + peakCycles*imag(tone)))
			tone *= turn
		}
		return block
	}
}
