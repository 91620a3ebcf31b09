package loopback

import (
	"errors"
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// DefaultNoiseDBFS is a usual value for Config.NoiseDBFS.
const DefaultNoiseDBFS = -63.0

const (
	// Under minNoiseDBFS the noise spans too few steps of the converter for the
	// rounding error to add a fixed power. Over maxNoiseDBFS the noise clips.
	minNoiseDBFS, maxNoiseDBFS = -66, -20
	// maxSNRdB keeps every product of gains well within a float32.
	maxSNRdB = 150
	// maxBufferSamples bounds each setting that sizes a buffer.
	maxBufferSamples = 1 << 24
)

// Clock says what moves the ether's time on.
type Clock int

const (
	// Virtual advances on each call of Step, as fast as the caller goes.
	Virtual Clock = iota
	// Paced advances on each call of Step, and never ahead of the wall clock.
	Paced
	// Strict advances with the wall clock, in Run, and waits for nobody.
	Strict
)

// Config describes the channel. Times are in samples, and a signal-to-noise
// ratio is over the whole of NoiseDBFS.
type Config struct {
	// SampleRateHz ties samples to seconds, for the wall clock and for drifts.
	SampleRateHz float64
	Clock        Clock
	// StepSamples is how many samples are mixed at a time.
	StepSamples int
	// WriteAheadSamples sizes the transmit buffers: a write may end up to this
	// much, plus one step, after Now.
	WriteAheadSamples int64
	// Seed fixes the noise, the oscillators and the primary user.
	Seed uint64

	// StopAfterSamples, if not 0, ends the run at exactly this time.
	StopAfterSamples int64
	// StopAfterArrivals, if not 0, ends the run just as the primary user leaves
	// for this many times. With both limits, the earlier one holds.
	StopAfterArrivals uint64

	// NoiseDBFS is the noise power at each receiver, the converter's
	// quantisation noise included: -66 to -20.
	NoiseDBFS float64
	// LinkSNRdB and DelaySamples say how each radio hears every other one that
	// writes at radio.TxLevelDBFS, unless Links overrides them.
	LinkSNRdB    float64
	DelaySamples int
	Links        []Link
	// FrequencyOffsetHz is the distance between the oscillators of radios 0 and
	// 1. The others lie between those two.
	FrequencyOffsetHz float64
	// Fading, if not nil, applies to every link, and to each direction by itself.
	Fading *Fading
	// Clocks, if not nil, gives each radio a sample clock of its own.
	Clocks *Clocks
	// Leakage, if not nil, is the self-interference, and Residual is ignored.
	Leakage     *Leakage
	Residual    Residual
	Impairments Impairments

	Primary Primary
	// EvacuationSamples is the deadline against which arrivals are judged.
	EvacuationSamples int64
	// PrimaryTap, if set, is given every step of what the primary user radiated,
	// at its received level, with zeros while it is idle. It runs within the
	// step, and must neither keep nor change samples.
	PrimaryTap func(start int64, samples []complex64)
	// RadioTap, if set, is given in the same way what was written for each radio,
	// in the steps that have any. Samples that came late are not among it.
	RadioTap func(radio int, start int64, samples []complex64)
	// ActivityTap, if set, is given the spans of each step in which the primary
	// user radiated. Those of Primary.Radio may overlap the others.
	ActivityTap func(Span)
}

// Link replaces both the level and the delay at which radio To hears radio From.
// It does not affect the other direction.
type Link struct {
	From, To int
	// SNRdB is -Inf where From is hidden from To.
	SNRdB        float64
	DelaySamples int
}

// Residual is self-interference as white Gaussian noise. While a radio radiates,
// its receiver gets Zeta·Ps^Xi times the noise power on top of the noise, where
// Ps is Config.LinkSNRdB as a ratio. The zero value is no self-interference.
type Residual struct {
	Zeta, Xi float64
}

// Waveform names a generated signal for the primary user.
type Waveform int

const (
	// QPSK has one sample a symbol, and so a constant power.
	QPSK Waveform = iota
	// Gaussian is white noise.
	Gaussian
)

// Span is the samples from Start up to, but not including, End.
type Span struct {
	Start, End int64
}

func (s Span) overlap(o Span) int64 { return primary.Span(s).Overlap(primary.Span(o)) }

// Periods describes a user that alternates between idle and active, in samples.
// A period lasts its minimum plus an exponential time of the given mean, and at
// least one sample. A zero mean gives periods of a fixed length.
type Periods struct {
	IdleMin, IdleMean     int64
	ActiveMin, ActiveMean int64
}

// Primary describes the primary user.
type Primary struct {
	Enabled bool
	// SNRdB is its power over the noise while it is active.
	SNRdB float64
	// SNRsdB replaces SNRdB for the first radios, by their numbers. It is -Inf where one hears nothing.
	SNRsdB []float64
	// DopplerHz, if not 0, makes its signal fade, flat and independently at each radio.
	DopplerHz float64
	Periods   Periods
	// StartActive begins the run with an active period instead of an idle one.
	StartActive bool
	// Script, if not nil, lists the active spans, in time order, in place of Periods and StartActive.
	Script   []Span
	Waveform Waveform
	// Samples, if not nil, replaces Waveform. It is scaled to SNRdB and played in
	// a loop, which pauses while the primary user is idle. The ether reads the slice
	// for as long as it runs.
	Samples []complex64
	// NewSource, if not nil, replaces both Waveform and Samples. It is called once, with a seed.
	NewSource func(seed uint64) Source
	// Radio makes the last radio a primary user too, whether or not Enabled is set.
	// The others hear it at SNRdB, and what it radiates counts as activity.
	Radio bool
}

func (c *Config) validate(radios int) error {
	if radios < 1 {
		return fmt.Errorf("%d radios, want at least 1", radios)
	}
	if !(c.SampleRateHz >= 1 && c.SampleRateHz <= 1e12) {
		return fmt.Errorf("SampleRateHz is %g, want 1 to 1e12", c.SampleRateHz)
	}
	return errors.Join(
		within("Clock", c.Clock, Virtual, Strict),
		within("StepSamples", c.StepSamples, 1, maxBufferSamples),
		within("WriteAheadSamples", c.WriteAheadSamples, 0, maxBufferSamples),
		within("StopAfterSamples", c.StopAfterSamples, 0, math.MaxInt64),
		within("NoiseDBFS", c.NoiseDBFS, minNoiseDBFS, maxNoiseDBFS),
		within("LinkSNRdB", c.LinkSNRdB, -maxSNRdB, maxSNRdB),
		within("DelaySamples", c.DelaySamples, 0, maxBufferSamples),
		within("FrequencyOffsetHz", c.FrequencyOffsetHz, 0, c.SampleRateHz/2),
		within("EvacuationSamples", c.EvacuationSamples, 0, math.MaxInt64),
		c.validateInterference(),
		c.Impairments.validate(),
		c.validateLinks(radios),
		c.Fading.validate(c.SampleRateHz),
		c.Clocks.validate(),
		c.validatePrimary(),
	)
}

func (c *Config) validateInterference() error {
	if c.Leakage != nil {
		return c.Leakage.validate()
	}
	return within("Residual.Zeta·Ps^Xi", c.residualRatio(), 0, dsp.PowerRatio(maxSNRdB))
}

func (c *Config) validateLinks(radios int) error {
	seen := make(map[[2]int]bool, len(c.Links))
	for _, l := range c.Links {
		name := fmt.Sprintf("the link from radio %d to radio %d", l.From, l.To)
		if min(l.From, l.To) < 0 || max(l.From, l.To) >= radios || l.From == l.To {
			return fmt.Errorf("%s must join two different radios of 0 to %d", name, radios-1)
		}
		if seen[[2]int{l.From, l.To}] {
			return fmt.Errorf("%s is given twice", name)
		}
		seen[[2]int{l.From, l.To}] = true
		if err := errors.Join(
			within("SNRdB of "+name, l.SNRdB, math.Inf(-1), maxSNRdB),
			within("DelaySamples of "+name, l.DelaySamples, 0, maxBufferSamples),
		); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) validatePrimary() error {
	p := &c.Primary
	switch {
	case !p.Enabled && c.StopAfterArrivals > 0:
		return fmt.Errorf("the run is to stop after %d arrivals, but the primary user is disabled", c.StopAfterArrivals)
	case !p.Enabled && !p.Radio:
		return nil
	case p.Script != nil && c.StopAfterArrivals > uint64(len(p.Script)):
		return fmt.Errorf("the run is to stop after %d arrivals, but the script has %d", c.StopAfterArrivals, len(p.Script))
	}
	for _, level := range p.SNRsdB {
		if err := within("an element of Primary.SNRsdB", level, math.Inf(-1), maxSNRdB); err != nil {
			return err
		}
	}
	return errors.Join(
		within("Primary.SNRdB", p.SNRdB, -maxSNRdB, maxSNRdB),
		within("Primary.DopplerHz", p.DopplerHz, 0, maxDopplerShare*c.SampleRateHz),
		within("Primary.Waveform", p.Waveform, QPSK, Gaussian),
	)
}

// within also refuses a NaN.
func within[T ~int | ~int64 | ~float64](name string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("%s is %v, want %v to %v", name, value, least, most)
}

// residualRatio returns the power of the self-interference that no canceller can
// remove, over the noise power.
func (c *Config) residualRatio() float64 {
	if l := c.Leakage; l != nil {
		return dsp.PowerRatio(l.LevelDB + l.TxNoiseDB)
	}
	return c.Residual.Zeta * math.Pow(dsp.PowerRatio(c.LinkSNRdB), c.Residual.Xi)
}

func (c *Config) floors() (quiet, transmitting float64) {
	quiet = dsp.PowerRatio(c.NoiseDBFS)
	return quiet, quiet * (1 + c.residualRatio())
}

func (c *Config) primaryPower() float32 {
	return float32(dsp.PowerRatio(c.NoiseDBFS + c.Primary.SNRdB))
}

// heardAt returns the SNR at which one of a number of radios is heard by default.
func (c *Config) heardAt(index, radios int) float64 {
	if c.Primary.Radio && index == radios-1 {
		return c.Primary.SNRdB
	}
	return c.LinkSNRdB
}

// horizon returns how far past the ether's time a write may end.
func (c *Config) horizon() int64 { return c.WriteAheadSamples + int64(c.StepSamples) }
