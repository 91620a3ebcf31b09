package phy

import (
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

// The tones lie on carriers, on pilots and between them. Without weights, about half of
// these frames are lost.
func TestSpurCostsOnlyItsOwnCarriers(t *testing.T) {
	for _, c := range []struct {
		rate          Rate
		snrdB, spurdB float64
		echo          []complex64
	}{
		{54, 25, -20, []complex64{1}},
		{24, 25, -12, []complex64{0.8, 0, 0.4i, 0, 0, -0.3, 0, 0.2}},
	} {
		var lost []float64
		for carrier := -26.25; carrier <= 27; carrier += 0.875 {
			a := newAir(uint64(8 * (carrier + 27)))
			a.idle(200 + a.rng.IntN(100))
			a.send(c.rate, 300)
			a.idle(100)
			a.echo(c.echo)
			for n := range a.x {
				a.x[n] += scale(phasor(float32(carrier*slopePerSample*float64(n))), float32(math.Sqrt(testPower*dsp.PowerRatio(c.spurdB))))
			}
			a.shift(0.003)
			a.addNoise(c.snrdB)
			if len(receive(t, a.x, 640).good()) != 1 {
				lost = append(lost, carrier)
			}
		}
		if len(lost) > 0 {
			t.Errorf("rate %d is lost with a tone at carriers %v", c.rate, lost)
		}
	}
}
