package loopback

import (
	"errors"
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// Impairments are faults of real radios that go with either kind of self-interference.
// The zero value has none. Powers are ratios, not decibels.
type Impairments struct {
	// DC is the power of each receiver's constant offset, over the noise.
	DC float64
	// IdleCarrier is the power, over the noise, of a second offset that a receiver gets
	// from its own transmitter's oscillator while that radiates nothing.
	IdleCarrier float64
	// NoiseColourDB is how far the noise spectrum falls from its peak, near the centre, to
	// the band's edge: 0 to 30. At 18 the energies of windows vary twice as much as white
	// noise's. The total power stays NoiseDBFS.
	NoiseColourDB float64
	// GainDriftDBPerMinute, of either sign, moves the gain ahead of each converter. It
	// starts at 0 dB, and reverses at ±3 dB.
	GainDriftDBPerMinute float64
	// Transient is the power, over the signal's, of an error in gain and phase at the first
	// sample of each burst: 0 to 0.5. It decays with a time constant of 10 µs.
	Transient float64
}

const (
	gainSwingDB = 3

	colourTaps  = 8
	colourChunk = 512
	colourPeak  = 1.0 / 16 // cycles a sample; off centre, which tilts the spectrum

	transientSeconds = 10e-6
	// After this many time constants a transient is over 100 dB down.
	transientLifetimes = 12
)

func (m *Impairments) validate() error {
	return errors.Join(
		within("Impairments.DC", m.DC, 0, dsp.PowerRatio(maxSNRdB)),
		within("Impairments.IdleCarrier", m.IdleCarrier, 0, dsp.PowerRatio(maxSNRdB)),
		within("Impairments.NoiseColourDB", m.NoiseColourDB, 0, 30),
		within("Impairments.GainDriftDBPerMinute", m.GainDriftDBPerMinute, -600, 600),
		within("Impairments.Transient", m.Transient, 0, 0.5),
	)
}

// offset returns a constant of a power over the noise, at a phase of its own.
func (c *Config) offset(p purpose, index int, overNoise float64) complex64 {
	return complex64(randomPhase(c.random(p, index), math.Sqrt(overNoise*dsp.PowerRatio(c.NoiseDBFS))))
}

func (c *Config) idleCarrier(index int) complex64 {
	return c.offset(forIdleCarrier, index, c.Impairments.IdleCarrier)
}

// dropCarrier takes the idle carrier out of leak wherever x is radiated. The receiver
// adds it to every sample as part of its offset, so a silent radio has no more to do.
func dropCarrier(leak, x []complex64, carrier complex64) {
	if carrier == 0 {
		return
	}
	leak = leak[:len(x)]
	for i, s := range x {
		if s != 0 {
			leak[i] -= carrier
		}
	}
}

// colouredNoise is white noise through the filter exp(a/z), whose spectrum in decibels
// is one cycle of a cosine.
type colouredNoise struct {
	source *dsp.Noise
	taps   [colourTaps]complex64
	white  [colourTaps - 1 + colourChunk]complex64 // the history, then room for a chunk
}

func newColouredNoise(source *dsp.Noise, depthDB float64, power float32) *colouredNoise {
	c := &colouredNoise{source: source}
	a, term := cmplx.Rect(depthDB*math.Ln10/40, 2*math.Pi*colourPeak), complex128(1)
	for k := range c.taps {
		c.taps[k] = complex64(term)
		term *= a / complex(float64(k+1), 0)
	}
	dsp.Scale(c.taps[:], c.taps[:], complex(float32(math.Sqrt(float64(power/dsp.Energy(c.taps[:])))), 0))
	source.Fill(c.white[:colourTaps-1], 1)
	return c
}

func (c *colouredNoise) add(dst []complex64) {
	for len(dst) > 0 {
		n := min(len(dst), colourChunk)
		white := c.white[:colourTaps-1+n]
		c.source.Fill(white[colourTaps-1:], 1)
		dsp.Filter(dst[:n], white, c.taps[:])
		copy(white, white[n:])
		dst = dst[n:]
	}
}

// gainDrift is a receiver's gain, a triangle wave in decibels. The zero value is steady.
type gainDrift struct {
	dBPerSample float64
	grid        int64 // the gain changes at its multiples
}

func newGainDrift(cfg *Config) gainDrift {
	rate := cfg.Impairments.GainDriftDBPerMinute / 60 / cfg.SampleRateHz
	return gainDrift{rate, driftGrid(rate * math.Ln10 / 20)}
}

// apply scales x, which starts at time at.
func (g gainDrift) apply(x []complex64, at int64) {
	for g.dBPerSample != 0 && len(x) > 0 {
		cell := at - at%g.grid
		n := min(int64(len(x)), cell+g.grid-at)
		dB := gainSwingDB - math.Abs(math.Remainder(g.dBPerSample*float64(cell)-gainSwingDB, 4*gainSwingDB))
		dsp.Scale(x[:n], x[:n], complex(float32(math.Exp(dB*math.Ln10/20)), 0))
		x, at = x[n:], at+n
	}
}

// transient spoils the start of each burst: of each signal that follows a silence of at
// least one time constant.
type transient struct {
	initial  complex128 // the error at the first sample; 0 for none
	lifetime float64    // the time constant, in samples
	burst    Span       // the latest, so far
}

func newTransient(cfg *Config, index int) transient {
	return transient{
		initial:  randomPhase(cfg.random(forTransient, index), math.Sqrt(cfg.Impairments.Transient)),
		lifetime: transientSeconds * cfg.SampleRateHz,
	}
}

// apply changes x, which starts at time at, in place.
func (t *transient) apply(x []complex64, at int64) {
	if t.initial == 0 {
		return
	}
	for start, end := range primary.Runs(x) {
		if first := at + int64(start); t.burst.End == 0 || float64(first-t.burst.End) >= t.lifetime {
			t.burst.Start = first
		}
		t.burst.End = at + int64(end)
		for i := start; i < end; i++ {
			age := float64(at+int64(i)-t.burst.Start) / t.lifetime
			if age > transientLifetimes {
				break
			}
			x[i] *= complex64(1 + t.initial*complex(math.Exp(-age), 0))
		}
	}
}
