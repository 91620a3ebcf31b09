package config

import (
	"math"
	"strconv"
)

// windowFitsSenders warns of a network in which nearly every attempt collides.
func windowFitsSenders(p plan) *finding {
	const leastSuccess = 0.1
	if !p.builtIn || p.Port.Kind != PortGenerator || p.Port.Rate.IsSet {
		return nil
	}
	// In Bianchi's model a saturated sender with a window of W starts in 2/(W+1) of the slots.
	// An attempt does best when all others are at their widest window.
	widest := p.MAC.Window << p.MAC.Stages
	success := math.Pow(1-2/float64(widest+1), float64(p.Channel.Pairs-1))
	if success >= leastSuccess {
		return nil
	}
	return blame("mac.window", "even at its widest (%d slots) it is too narrow for channel.pairs (%d): over %.0f%% of the attempts will collide, and little or nothing will be delivered",
		widest, p.Channel.Pairs, min(99, math.Floor(100*(1-success)))).
		try("mac.window", strconv.Itoa(2*p.Channel.Pairs))
}
