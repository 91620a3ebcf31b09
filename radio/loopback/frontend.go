package loopback

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// frontEnd is the analogue part of one radio, between its converters and its antenna.
type frontEnd interface {
	// transmit is given every step in turn, with the samples written for it. It
	// returns what goes on the air, at the level written, and what leaks into the
	// radio's own converter. Each of the three is one step long, or nil for
	// silence, and stays valid until the next call.
	transmit(step Span, written []complex64) (air, leak []complex64)
	// adopt takes the levels of one of the same kind.
	adopt(other frontEnd)
}

// frontEnds returns a function that makes the front end of each radio.
func frontEnds(cfg *Config) func(index int) frontEnd {
	if cfg.Leakage == nil {
		return func(index int) frontEnd { return newResidual(cfg, index) }
	}
	amp := newAmplifier(cfg.Leakage, 1-cfg.Leakage.txNoiseShare())
	return func(index int) frontEnd { return newLeaky(cfg, index, amp) }
}

// residual is a frontEnd that radiates exactly what was written, and leaks
// Gaussian noise of a fixed power while it does.
type residual struct {
	power   float32
	noise   *dsp.Noise // nil if nothing leaks
	carrier complex64  // the idle carrier, which stops for each radiated sample
	leak    []complex64
}

func newResidual(cfg *Config, index int) *residual {
	r := &residual{power: float32(dsp.PowerRatio(cfg.NoiseDBFS) * cfg.residualRatio()), carrier: cfg.idleCarrier(index)}
	if r.power > 0 || r.carrier != 0 {
		r.noise = dsp.NewNoise(cfg.seed(forResidual, index))
		r.leak = make([]complex64, cfg.StepSamples)
	}
	return r
}

func (r *residual) adopt(other frontEnd) {
	r.power, r.carrier = other.(*residual).power, other.(*residual).carrier
}

func (r *residual) transmit(_ Span, written []complex64) (air, leak []complex64) {
	if written == nil || r.noise == nil {
		return written, nil
	}
	leak = r.leak[:len(written)]
	done := 0
	for start, end := range primary.Runs(written) {
		clear(leak[done:start])
		r.noise.Fill(leak[start:end], r.power)
		done = end
	}
	clear(leak[done:])
	dropCarrier(leak, written, r.carrier)
	return written, leak
}
