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
	senders := p.saturatedSenders()
	// In Bianchi's model a saturated sender with a window of W starts in 2/(W+1) of the slots.
	// An attempt does best when all others are at their widest window.
	widest := p.MAC.Window << p.MAC.Stages
	success := math.Pow(1-2/float64(widest+1), float64(senders-1))
	if success >= leastSuccess {
		return nil
	}
	return blame("mac.window", "even at its widest (%d slots) it is too narrow for %d saturated senders: over %.0f%% of the attempts will collide, and little or nothing will be delivered",
		widest, senders, min(99, math.Floor(100*(1-success)))).
		try("mac.window", strconv.Itoa(2*senders))
}

func (p plan) saturatedSenders() int {
	if p.Channel.Flows == "" {
		return p.Channel.Pairs
	}
	senders := map[int]bool{}
	for _, f := range p.Channel.Flows.List() {
		if !f.Rate.IsSet {
			senders[f.From] = true
		}
	}
	return len(senders)
}
