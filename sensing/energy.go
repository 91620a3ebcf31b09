package sensing

import "math"

// weights turn energy into the log-likelihood ratio between a Gaussian primary user and none.
// A sample of power x adds x*gain - offset.
type weights struct{ gain, offset float64 }

// weights returns those for a label, and a primary user of design times the quiet floor.
func (f *Floors) weights(l Label, design float64) weights {
	floor := f.of(l)
	g := design * f.Quiet.Power / floor.Power
	// The test is between the highest that the floor may be, and the lowest with
	// the primary user on top. Spread makes each sample worth less.
	margin := min(floor.Error, g/4)
	g = (g - 2*margin) / (1 + margin)
	return weights{g / (1 + g) / (floor.Power * (1 + margin)) / floor.spread(), math.Log1p(g) / floor.spread()}
}

func (w weights) nats(b Block) float64 { return b.Energy*w.gain - float64(b.Samples())*w.offset }

const rememberedNats = 24

// Energy is the Statistic that CUSUM sums: the energy of the whole band, against the floors.
// It needs no samples. The zero value is ready for use.
type Energy struct {
	// excess is the power over the floor, and samples their number, since the evidence was last
	// zero. nats is that evidence, up to rememberedNats.
	excess, samples, nats float64
}

// Weigh implements Statistic.
func (e *Energy) Weigh(o *Observation) float64 {
	label := o.label(&o.Floors, o.Design)
	switch label {
	case Skipped:
		return 0
	case Unsensed:
		return math.NaN()
	case Quiet, Own:
	}
	nats, n := o.Floors.weights(label, o.Design).nats(o.Block), float64(o.Samples())
	e.excess += (o.Energy - n*o.Floors.of(label).Power) / o.Floors.Quiet.Power
	e.samples, e.nats = e.samples+n, min(e.nats+nats, rememberedNats)
	if !(e.nats > 0) {
		*e = Energy{}
	}
	return nats
}

// Signal implements Describer.
func (e *Energy) Signal() Signal {
	return Signal{Kind: Wideband, Width: 1, SNR: float32(e.excess / max(e.samples, 1))}
}
