package config

import (
	"math"
	"time"
)

const (
	// A derived slot or SIFS exceeds the turnaround by the longer of these.
	marginTime    = 200 * time.Microsecond
	marginSamples = 128

	defaultHDSensing = 5 * time.Millisecond

	blockTime       = 100 * time.Microsecond
	blockMultiple   = 64 // samples; whole rounds of the SIMD kernels
	minBlockSamples = 512
)

// Timing holds the protocol's times as sample counts.
type Timing struct {
	Turnaround int64
	WriteAhead int64
	Slot       int64
	SIFS       int64
	DIFS       int64
	Fragment   int64
	Evacuation int64
	HDSensing  int64 // 0 if it was left to fit and nothing does
	Block      int64 // one energy block: about 100 µs, a multiple of 64, at least 512
	Step       int64 // the most that a lock-step clock advances at once
}

// Timing returns the times at the configured sample rate, derived ones included.
func (c *Config) Timing() Timing {
	slot, sifs, difs := c.Spacing()
	t := Timing{
		Turnaround: c.Samples(c.Radio.Turnaround),
		WriteAhead: c.Samples(c.Radio.WriteAhead),
		Slot:       c.Samples(slot),
		SIFS:       c.Samples(sifs),
		DIFS:       c.Samples(difs),
		Fragment:   c.Samples(c.MAC.Fragment),
		Evacuation: c.Samples(c.MAC.Evacuation),
		HDSensing:  c.Samples(c.MAC.HDSensing),
		Block:      max(minBlockSamples, (c.Samples(blockTime)+blockMultiple/2)/blockMultiple*blockMultiple),
	}
	if !c.MAC.DIFS.IsSet {
		t.DIFS = t.SIFS + 2*t.Slot // exactly, whatever the rounding
	}
	if c.hdSensingIsFree() {
		t.HDSensing = t.fitHDSensing()
	}
	t.Step = min(t.Block, t.Turnaround)
	return t
}

// hdSensingIsFree reports whether mac.hd_sensing is only a default for the fallback, which
// must not stand in the way of other settings.
func (c *Config) hdSensingIsFree() bool {
	return !c.isGiven("mac.hd_sensing") && c.MAC.HDSensing == defaultHDSensing && c.MAC.Mode != ModeHD
}

// fitHDSensing returns the time nearest to HDSensing that senses for a turnaround and for a
// block before it has to decide and, if it can, leaves half of the fragment for sending.
func (t Timing) fitHDSensing() int64 {
	least := t.Turnaround + max(t.Turnaround, t.Block)
	if least >= t.Fragment {
		return 0
	}
	return max(least, min(t.HDSensing, t.Fragment/2))
}

// Spacing returns the slot, SIFS and DIFS, given or derived, before rounding to samples.
func (c *Config) Spacing() (slot, sifs, difs time.Duration) {
	slot = c.MAC.Slot.Or(c.derivedGap())
	sifs = c.MAC.SIFS.Or(c.derivedGap())
	return slot, sifs, c.MAC.DIFS.Or(sifs + 2*slot)
}

// derivedGap returns the slot and the SIFS that apply unless they are given.
func (c *Config) derivedGap() time.Duration {
	return c.Radio.Turnaround + max(marginTime, c.atLeast(marginSamples))
}

// Samples returns the whole number of samples nearest to d.
func (c *Config) Samples(d time.Duration) int64 {
	return int64(math.Round(float64(d) * float64(c.Radio.SampleRate) / 1e9))
}

// Seconds returns how long a number of samples lasts.
func (c *Config) Seconds(samples int64) float64 {
	return float64(samples) / float64(c.Radio.SampleRate)
}
