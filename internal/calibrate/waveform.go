package calibrate

import (
	"math/rand/v2"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/phy"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	// tailSamples is the silence that ends each burst: some radios hold the last sample.
	tailSamples = 16
	// peakRatio is the most power that a node lets a sample have, over the mean.
	peakRatio = 8

	frameRate  = phy.Rate(54)
	frameBytes = 1500
)

// newBursts returns different bursts of data frames, each of the given length and a tail.
// They hold only frames that a node would send as they are, without cutting their peaks.
func newBursts(count int, samples int64) [][]complex64 {
	power := float32(dsp.PowerRatio(radio.TxLevelDBFS))
	modulator, random := phy.NewTransmitter(power), rand.New(rand.NewPCG(1, 1))
	psdu, frame := make([]byte, frameBytes), make([]complex64, phy.Airtime(frameRate, frameBytes))
	tooHigh := func(v complex64) bool { return real(v)*real(v)+imag(v)*imag(v) > peakRatio*power }

	bursts := make([][]complex64, count)
	for i := range bursts {
		bursts[i] = make([]complex64, samples+tailSamples)
		for rest := bursts[i][:samples]; len(rest) > 0; {
			for j := range psdu {
				psdu[j] = byte(random.Uint32())
			}
			modulator.Load(frameRate, psdu, 1)
			modulator.Read(frame)
			if !slices.ContainsFunc(frame, tooHigh) {
				rest = rest[copy(rest, frame):]
			}
		}
	}
	return bursts
}
