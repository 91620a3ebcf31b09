package calibrate

import (
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// maxHeldSamples bounds the memory of the long burst. It is 168 ms at 6.25 MS/s.
	maxHeldSamples = 1 << 20
	// riseSigmas is how many standard errors a rise of the residual must exceed to count.
	riseSigmas = 5
)

// heldSamples returns the length of the long burst. Nothing is sensed during it, so it takes half
// of the deadline, and leaves the rest for a primary user who came unnoticed just before.
func heldSamples(t config.Timing) int64 { return min((t.Evacuation-t.WriteAhead)/2, maxHeldSamples) }

// hold sends the long burst, and raises the step's residual to what the canceller leaves in its
// last quarter. Leakage that changes from the start of each burst looks steady in short ones.
func (r *ramp) hold(st step, model *canceller.Canceller) (step, error) {
	s, err := r.send(r.long, r.timing.WriteAhead, true)
	if err != nil {
		return st, err
	}
	st.peak = max(st.peak, s.peak)
	sent, front := r.long[:len(r.long)-tailSamples], wiring.FrontEnd(r.c)
	model.Sent(s.start, sent)
	from, to := echoSamples+front.Canceller.SettleSamples, int64(len(sent)-canceller.MarginAfter)
	clean := make([]complex64, front.Block)
	var energy, samples float64
	for at := from; at+front.Block <= to; at += front.Block {
		model.Process(s.start+at, clean, s.echo[at:at+front.Block])
		model.Refit()
		if at >= to*3/4 {
			energy, samples = energy+float64(dsp.Energy(clean)), samples+float64(front.Block)
		}
	}
	if samples == 0 {
		return st, nil
	}
	ratio := energy / samples / st.residual.Power
	if ratio-1 > riseSigmas*math.Hypot(st.residual.Error, math.Sqrt(st.residual.Spread/samples)) {
		// A node cannot tell such a rise from a primary user, so it is an error of the floor too.
		st.riseDB, st.residual.Power, st.residual.Error = dsp.Decibels(ratio), energy/samples, max(st.residual.Error, 1-1/ratio)
	}
	return st, nil
}

func (r *ramp) warnOfRise() {
	if i := slices.IndexFunc(r.steps, func(st step) bool { return st.riseDB > 0 }); i >= 0 {
		r.warn("at a gain of %g dB the residual rises by %.1f dB within one burst, so the leakage changes faster than the canceller follows: "+
			"look for moving parts, and leave radio.tune_offset empty or make it larger than half the sample rate", r.steps[i].gainDB, r.steps[i].riseDB)
	}
}
