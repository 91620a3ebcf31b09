package soapy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// clippedReads returns the share of reads with a sample at full scale, from the second tally on. The noise has
// a deviation and an offset in the steps of a 12-bit converter, and clip changes its I and Q, in steps too.
func clippedReads(deviation, offset float64, clip func(i, q float64) (float64, float64)) float64 {
	const readSamples, reads, settling = 625, 150, tallySamples*tallyStride/625 + 1
	r, random := rails{fullScale: math.MaxInt16}, rand.New(rand.NewPCG(1, 2))
	iq, clipped := make([]int16, 2*readSamples), 0.0
	for read := range settling + reads {
		for n := range readSamples {
			i, q := clip(offset+deviation*random.NormFloat64(), deviation*random.NormFloat64())
			iq[2*n], iq[2*n+1] = 16*int16(math.Round(i))+3, 16*int16(math.Round(q))
		}
		r.restore(iq)
		if read >= settling && slices.Contains(iq, math.MaxInt16) {
			clipped++
		}
	}
	return clipped / reads
}

func TestNoiseIsNoRail(t *testing.T) {
	for _, deviation := range []float64{0.5, 0.6, 0.8, 1, 2, 5, 50} {
		for _, offset := range []float64{0, 0.2, 0.5} {
			if share := clippedReads(deviation, offset, func(i, q float64) (float64, float64) { return i, q }); share > 0 {
				t.Errorf("a deviation of %g steps about %g: %g of the reads clip", deviation, offset, share)
			}
		}
	}
}

func TestARailInTheNoiseIsFound(t *testing.T) {
	for _, deviation := range []float64{1, 5, 50} {
		for _, deviations := range []float64{-4, -2, -1, 0, 1, 1.4} {
			rail := deviations * deviation
			for name, clip := range map[string]func(i, q float64) (float64, float64){
				"I from above": func(i, q float64) (float64, float64) { return min(i, rail), q },
				"Q from below": func(i, q float64) (float64, float64) { return i, max(q, -rail) },
			} {
				if share := clippedReads(deviation, 0, clip); share < 1 {
					t.Errorf("%s, at %g deviations of %g steps: only %g of the reads clip", name, deviations, deviation, share)
				}
			}
		}
	}
}
