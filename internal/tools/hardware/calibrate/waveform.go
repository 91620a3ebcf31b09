package calibrate

import (
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const (
	tailSamples = burst.TailSamples
	frameRate   = phy.Rate(54)
	frameBytes  = 1500
)

// newBursts returns different bursts of data frames, as a node sends them, each of the
// given length and a tail.
func newBursts(count int, samples int64) [][]complex64 {
	modulator, random := phy.NewTransmitter(burst.Power), rand.New(rand.NewPCG(1, 1))
	psdu := make([]byte, frameBytes)
	bursts := make([][]complex64, count)
	for i := range bursts {
		bursts[i] = make([]complex64, samples+tailSamples)
		for rest := bursts[i][:samples]; len(rest) > 0; rest = rest[modulator.Read(rest):] {
			for j := range psdu {
				psdu[j] = byte(random.Uint32())
			}
			modulator.Load(frameRate, psdu, 1)
		}
		burst.LimitPeaks(bursts[i])
	}
	return bursts
}
