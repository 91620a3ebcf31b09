package config

import (
	"math"
	"time"
)

// These are the levels and times of the simulated air that follow from several keys.

// LinkSNR returns a node's signal over the noise at its peer, with channel.tx_power.
func (c Channel) LinkSNR() Decibels { return c.SNR + c.TxPower }

// LeakageLevel returns a node's own signal over its noise, with channel.tx_power.
func (c Channel) LeakageLevel() Decibels { return c.Leakage + c.TxPower }

// NodeLinks returns the links between nodes that differ from LinkSNR, with channel.tx_power.
func (c Channel) NodeLinks() []Link {
	links := c.Links.List()
	for i := range links {
		links[i].SNR += c.TxPower
	}
	return links
}

// PrimarySNRs returns the mean level at which each of so many nodes hears the primary user.
func (c *Config) PrimarySNRs(nodes int) []Decibels {
	levels := make([]Decibels, nodes)
	for i := range levels {
		levels[i] = c.Primary.SNR
	}
	for _, l := range c.Channel.Links.FromPrimary() {
		if l.To < nodes {
			levels[l.To] = l.SNR
		}
	}
	return levels
}

// ShortestActive returns primary.active_min, or the length of a radar's trial if that is more.
func (p Primary) ShortestActive() time.Duration { return max(p.ActiveMin, p.Waveform.Trial()) }

// MeanIdle returns the mean of the time that is added to primary.idle_min: primary.idle_mean, or
// what primary.duty makes it.
func (p Primary) MeanIdle() time.Duration {
	if !p.Duty.IsSet {
		return p.IdleMean
	}
	return time.Duration(min(max(p.idleForDuty(), float64(minIdleMean)), float64(maxIdleMean)))
}

// dutyIsReached reports whether MeanIdle gives primary.duty, if that is set. It may not, since idle
// periods are no shorter than primary.idle_min.
func (p Primary) dutyIsReached() bool {
	return !p.Duty.IsSet || p.idleForDuty() == float64(p.MeanIdle())
}

// idleForDuty returns MeanIdle in nanoseconds, even if no period could be so long or so short.
func (p Primary) idleForDuty() float64 {
	return math.Round(float64(p.meanActivePeriod())*(1-p.Duty.Value)/p.Duty.Value) - float64(p.IdleMin)
}

func (p Primary) meanActivePeriod() time.Duration { return p.ShortestActive() + p.ActiveMean }

// MeanCycle returns the mean time from one arrival to the next.
func (p Primary) MeanCycle() time.Duration { return p.IdleMin + p.MeanIdle() + p.meanActivePeriod() }

// LongestBurst returns a bound on the samples that a node sends without a pause.
func (c *Config) LongestBurst() int64 {
	t := c.Timing()
	return int64(c.MAC.Fragments)*t.Fragment + t.WriteAhead + closingFrameSamples
}
