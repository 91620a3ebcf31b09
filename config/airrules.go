package config

import (
	"math"
	"slices"
	"strconv"

	"github.com/fdmacd/fdmacd/internal/truth/fading"
)

// maxVaryingPairs bounds a network in which each link has a state of its own, so that its
// memory and its work grow as the square of the nodes.
const maxVaryingPairs = 64

func dutyFitsPeriods(p plan) *finding {
	pu := &p.Primary
	if pu.dutyIsReached() {
		return nil
	}
	active := pu.meanActivePeriod()
	reached := float64(active) / float64(pu.MeanCycle())
	f := blame("primary.duty", "with primary.idle_min (%v) and active periods of %v on average, the nearest that can be had is %.3g", pu.IdleMin, active, reached)
	return f.try("primary.idle_min", "0s").try("primary.duty", "")
}

// linksVary reports whether each link between nodes is a filter that changes with time.
func (p plan) linksVary() bool { return p.Channel.Fading != FadingNone || p.Channel.ClockOffset > 0 }

func varyingLinksFit(p plan) *finding {
	pairs := max(p.Channel.Pairs, (p.Channel.Links.Nodes()+1)/2)
	if !p.simulated || !p.linksVary() || pairs <= maxVaryingPairs {
		return nil
	}
	return blame("channel.pairs", "with channel.fading or channel.clock_offset every link is simulated by itself, and the limit is %d pairs", maxVaryingPairs).
		try("channel.pairs", strconv.Itoa(maxVaryingPairs)).
		try("channel.links", "")
}

// spareForClocks returns the samples that a reply has to spare, once it has crossed a varying link both ways.
func (p plan) spareForClocks() int64 {
	return p.roundTrip() - 2*(p.Samples(p.Channel.Delay)+fading.LatencySamples)
}

func filtersLeaveTimeToReply(p plan) *finding {
	short := -p.spareForClocks()
	if !p.simulated || !p.linksVary() || short <= 0 || repliesArriveInTime(p) != nil {
		return nil
	}
	key := "channel.fading"
	if p.Channel.Fading == FadingNone {
		key = "channel.clock_offset"
	}
	return blame(key, "simulating it makes each link %d samples longer, and replies would then come too late", fading.LatencySamples).
		tryTime("mac.sifs", p.atLeast(p.t.SIFS+short)).
		tryTime("channel.delay", p.atMost(max(p.roundTrip()/2-fading.LatencySamples, 0))).
		try("channel.fading", string(FadingNone)).
		try("channel.clock_offset", "0ppm")
}

func clocksLeaveTimeToReply(p plan) *finding {
	// The clocks delay only one of the two directions.
	slip, spare := int64(math.Ceil(1e-6*float64(p.Channel.ClockOffset)*float64(p.LongestBurst()))), p.spareForClocks()
	if !p.simulated || spare < 0 || slip <= spare {
		return nil
	}
	return blame("channel.clock_offset", "the clocks slip by %d samples in a reservation, and replies have only %d to spare", slip, spare).
		tryTime("mac.sifs", p.atLeast(p.t.SIFS+slip-spare)).
		try("channel.clock_offset", PartsPerMillion(math.Floor(1e6*float64(spare)/float64(p.LongestBurst()))).String())
}

func flowsJoinNodes(p plan) *finding { return p.namesNodes("channel.flows", p.Channel.Flows.nodes()) }

func flowsHaveOneSource(p plan) *finding {
	if !p.builtIn || p.Channel.Flows == "" || !p.Port.Peer.IsSet || p.Port.Kind != PortGenerator {
		return nil
	}
	return blame("port.peer", "channel.flows already says where each node sends").try("port.peer", "")
}

func flowsAreUsed(p plan) *finding {
	switch {
	case p.Channel.Flows == "" || p.use == ChannelOnly:
		return nil
	case p.Port.Kind != PortGenerator:
		return blame("channel.flows", "ignored, because port.kind is not generator").try("channel.flows", "")
	case !p.builtIn && (p.hardware || p.Port.Peer.IsSet || p.MAC.Address.IsSet):
		return blame("channel.flows", "ignored, because a node with an address or a peer of its own, or on hardware, sends to port.peer").try("channel.flows", "")
	}
	return nil
}

func patternHasRate(p plan) *finding {
	if p.Port.Pattern == PatternConstant || p.Port.Rate.IsSet || slices.ContainsFunc(p.Channel.Flows.List(), func(f Flow) bool { return f.Rate.IsSet }) {
		return nil
	}
	return blame("port.pattern", "ignored, because without port.rate the senders are saturated").try("port.rate", "100")
}

func linkDopplerIsUsed(p plan) *finding {
	return p.dopplerIsUsed("channel", p.Channel.Fading, p.Channel.Doppler)
}

func primaryDopplerIsUsed(p plan) *finding {
	return p.dopplerIsUsed("primary", p.Primary.Fading, p.Primary.Doppler)
}

func (p plan) dopplerIsUsed(section string, kind Fading, doppler Hertz) *finding {
	if doppler == defaultDoppler || kind != FadingNone {
		return nil
	}
	return blame(section+".doppler", "ignored, because %s.fading is none", section).
		try(section+".fading", string(FadingRayleigh))
}
