package canceller

import "github.com/fdmacd/fdmacd/dsp"

const (
	// A block holds another signal if crowdedRatio times the model's residual is left of it.
	crowdedRatio = 4
	// heldGainSamples of the radio's own give a gain that is worth holding.
	heldGainSamples = 256
)

// Share says whether a peer may be sending at the same time as the radio. Meanwhile the model stays as it
// is, and under the peer's signal so do the gain and the DC. Averaging would not do: two streams of like frames
// have the same pilots and preambles, and so correlate for as long as they are in step.
func (c *Canceller) Share(on bool) { c.shared = on }

// crowded reports whether a block holds far more than the usual residual, besides the energy that is explained.
func (c *Canceller) crowded(y []complex64, explained float64) bool {
	return float64(dsp.Energy(y))-explained > crowdedRatio*c.status.ResidualPower*float64(len(y))
}
