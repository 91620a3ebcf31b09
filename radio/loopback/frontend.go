package loopback

import "github.com/fdmacd/fdmacd/dsp"

// frontEnd is the analogue part of one radio, between its converters and its antenna.
type frontEnd interface {
	// transmit is given every step in turn, with the samples written for it. It
	// returns what goes on the air, at the level written, and what leaks into the
	// radio's own converter. Each of the three is one step long, or nil for
	// silence, and stays valid until the next call.
	transmit(step Span, written []complex64) (air, leak []complex64)
}

// residual is a frontEnd that radiates exactly what was written, and leaks
// Gaussian noise of a fixed power while it does.
type residual struct {
	power float32
	noise *dsp.Noise // nil if nothing leaks
	leak  []complex64
}

func newResidual(cfg *Config, index int) *residual {
	r := &residual{power: float32(powerRatio(cfg.NoiseDBFS) * cfg.residualRatio())}
	if r.power > 0 {
		r.noise = dsp.NewNoise(cfg.seed(forResidual, index))
		r.leak = make([]complex64, cfg.StepSamples)
	}
	return r
}

func (r *residual) transmit(_ Span, written []complex64) (air, leak []complex64) {
	if written == nil || r.noise == nil {
		return written, nil
	}
	leak = r.leak[:len(written)]
	for done := 0; done < len(written); {
		start, end := nextRadiated(written, done)
		clear(leak[done:start])
		r.noise.Fill(leak[start:end], r.power)
		done = end
	}
	return written, leak
}

// nextRadiated returns the first run of non-zero samples in x[from:]. If there
// is none, both ends are len(x).
func nextRadiated(x []complex64, from int) (start, end int) {
	start = from
	for start < len(x) && x[start] == 0 {
		start++
	}
	for i, s := range x[start:] {
		if s == 0 {
			return start, start + i
		}
	}
	return start, len(x)
}
