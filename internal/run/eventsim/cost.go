package eventsim

import "github.com/fdmacd/fdmacd/config"

// CostS estimates the processor time of a simulation in seconds, from measurements on an
// EPYC core. The options should have one limit.
func CostS(c *config.Config, opt Options) float64 {
	const startS = 0.4e-3 // for each pair
	return startS*float64(c.Channel.Pairs) + SecondCostS(c)*opt.Duration.Seconds() + ArrivalCostS(c)*float64(opt.Arrivals)
}

// SecondCostS is the part of CostS for each simulated second.
func SecondCostS(c *config.Config) float64 {
	pairs := float64(c.Channel.Pairs)
	cost := (0.5e-3 + 15e-6*pairs) * max(1, 0.008/c.MAC.Fragment.Seconds())
	switch {
	case c.Sensing.Detector.Traits().EveryBlock:
		cost += 0.7e-3 + 0.25e-3*pairs
	case c.MAC.Clearance:
		cost *= 2.5
	}
	if l := newLinks(c, 0); l != nil { // each node hears every frame, and every step of fading
		cost += pairs * (0.45e-3 + 0.3e-6*float64(c.Radio.SampleRate)/float64(l.stepSamples))
	}
	return cost
}

// ArrivalCostS is the part of CostS for each arrival of the primary user.
func ArrivalCostS(c *config.Config) float64 {
	return SecondCostS(c) * c.Primary.MeanCycle().Seconds()
}

// MaxCostS is the most work that a command starts when it, and not the user, chooses how
// long to simulate.
const MaxCostS = 3600
