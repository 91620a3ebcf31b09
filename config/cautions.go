package config

import (
	"math"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// cautions are the rules without which the promises, or the link, are weaker.
var cautions = []rule{
	twoFragmentsWithinEvacuation, clearanceIsOn, primaryIsAudible, primaryIsHeardEverywhere, cusumIsInTime, fragmentIsSensitive, hdSensingCanClear,
	fieldIsInForce, neighboursCanWarn, burstIsUsed, findingsAreRare, timeoutOutlastsHoldOff, radarIsRecognised, pilotIsSampled, microphoneIsOffCentre, narrowPrimaryIsNoSpur, noticesAreLost, socketIsUsed,
	twoWayIsBlind, twoWayIsUsed, hdFallbackFits, givenFloorIsSteady, driftIsFollowed,
	writeAheadHasSlack, frameFitsAtWorst, linkCarriesRate, offsetIsTrackable, slotCoversDelay,
	linkIsUnclipped, primaryIsUnclipped, leakageIsUnclipped, peerExists, flowsAreUsed, patternHasRate, linkDopplerIsUsed, primaryDopplerIsUsed, windowFitsSenders,
	leakageIsCancelled, statedFloorIsTrue, floorIsLearntInSilence, noiseIsHeardFirst, linksAreAudible,
	hardwareIsCalibrated, hardwareHasFallback,
	bandwidthPassesSignal, tuneOffsetLeavesChannel, tuningIsUsed, etherIsUsed, httpIsLocal,
}

func twoFragmentsWithinEvacuation(p plan) *finding {
	worst := 2*p.MAC.Fragment + p.Radio.WriteAhead
	if p.everyBlock() || worst <= p.MAC.Evacuation || fragmentWithinEvacuation(p) != nil {
		return nil
	}
	return blame("mac.fragment", "the fragment detector can miss an arrival late in a fragment; two fragments and radio.write_ahead take %v, over mac.evacuation (%v)",
		worst, p.MAC.Evacuation).
		tryTime("mac.fragment", (p.MAC.Evacuation-p.Radio.WriteAhead)/2).
		try("sensing.detector", string(DetectorCUSUM))
}

func clearanceIsOn(p plan) *finding {
	if p.MAC.Clearance {
		return nil
	}
	return blame("mac.clearance", "each new winner starts without having sensed the primary user, so deadlines will be missed").try("mac.clearance", "true")
}

func primaryIsHeardEverywhere(p plan) *finding {
	// With notices, one node that hears it is enough.
	told := p.MAC.Notices && (!p.builtIn || slices.ContainsFunc(p.PrimarySNRs(2*p.Channel.Pairs), p.findsPrimaryAt))
	for _, l := range p.Channel.Links.FromPrimary() {
		if p.simulated && p.Primary.Enabled && !p.findsPrimaryAt(l.SNR) && !told {
			return blame("channel.links", "node %d hears the primary user below sensing.design_snr (%v), so it does not protect it", l.To, p.Sensing.DesignSNR).
				try("channel.links", "")
		}
	}
	return nil
}

func primaryIsAudible(p plan) *finding {
	if !p.simulated || !p.Primary.Enabled || p.findsPrimaryAt(p.Primary.SNR) {
		return nil
	}
	unless := ""
	if len(p.Statistics()) > 0 {
		unless = ", unless a statistic finds it"
	}
	return blame("primary.snr", "below sensing.design_snr (%v), so this primary user is not protected%s", p.Sensing.DesignSNR, unless).
		try("sensing.design_snr", p.Primary.SNR.String())
}

func hdSensingCanClear(p plan) *finding {
	// On an idle channel the evidence loses ln(1+g) - g/(1+g) a sample.
	g := p.Sensing.DesignSNR.Linear()
	need := p.t.Turnaround + int64(p.Sensing.DoubtLevel/(math.Log1p(g)-g/(1+g)))
	if !p.canUseHD() || !p.everyBlock() || p.t.HDSensing >= need || hdSensingAboveTurnaround(p) != nil {
		return nil
	}
	return blame("mac.hd_sensing", "finding the channel clear at sensing.design_snr (%v) takes about %v, so half duplex will seldom transmit", p.Sensing.DesignSNR, p.atLeast(need)).
		tryTime("mac.hd_sensing", p.atLeast(2*need)).
		tryTime("mac.hd_sensing", p.atLeast(need)).
		try("sensing.detector", string(DetectorFragment))
}

func hdFallbackFits(p plan) *finding {
	if p.Sensing.Fallback != FallbackHD || !p.hdSensingIsFree() || p.t.HDSensing > 0 {
		return nil
	}
	return blame("sensing.fallback", "mac.fragment (%v) leaves no room to sense in silence with radio.turnaround (%v), so a node that cannot sense while transmitting falls silent",
		p.MAC.Fragment, p.Radio.Turnaround).try("sensing.fallback", string(FallbackSilent))
}

func writeAheadHasSlack(p plan) *finding {
	if !p.wallClock || p.t.WriteAhead >= p.t.Turnaround+p.t.Block || writeAheadCoversTurnaround(p) != nil {
		return nil
	}
	return blame("radio.write_ahead", "less than one block over radio.turnaround (%v), so transmissions will have gaps", p.Radio.Turnaround).
		tryTime("radio.write_ahead", 4*p.Radio.Turnaround).
		tryTime("radio.write_ahead", p.atLeast(p.t.Turnaround+p.t.Block)).
		try("channel.clock", string(ClockPaced))
}

func slotCoversDelay(p plan) *finding {
	need := p.t.Turnaround + frameStartLatency + p.Samples(p.Channel.Delay)
	if !p.simulated || p.t.Slot >= need || slotCoversTurnaround(p) != nil {
		return nil
	}
	return blame("mac.slot", "too short for channel.delay (%v), so nodes in neighbouring slots will collide", p.Channel.Delay).
		tryTime("mac.slot", p.atLeast(need))
}

func leakageIsCancelled(p plan) *finding {
	leaks := p.hardware || p.simulated && p.Channel.Interference == InterferenceLeakage && p.Channel.LeakageLevel() > 0
	if !leaks || p.MAC.Mode != ModeFD || p.Sensing.Canceller {
		return nil
	}
	return blame("sensing.canceller", "the node's own signal can hide the primary user while it transmits").try("sensing.canceller", "true")
}

func hardwareHasFallback(p plan) *finding {
	if !p.hardware || p.MAC.Mode != ModeFD || p.Sensing.Fallback != FallbackNone {
		return nil
	}
	return blame("sensing.fallback", "the node goes on transmitting even when it cannot sense through its own signal").
		try("sensing.fallback", string(FallbackHD)).
		try("sensing.fallback", string(FallbackSilent))
}

func tuningIsUsed(p plan) *finding {
	if p.use != RealTime || p.Radio.Driver != DriverAuto || p.hardware || p.Radio.Ether != "" || !p.Radio.TxGain.IsSet {
		return nil
	}
	return blame("radio.args", "empty, so radio.tx_gain drives no radio and the loopback is used").try("radio.driver", string(DriverLoopback))
}

func etherIsUsed(p plan) *finding {
	if p.use != RealTime || p.Radio.Driver != DriverSoapy || p.Radio.Ether == "" {
		return nil
	}
	return blame("radio.ether", "ignored, because radio.driver is soapy").try("radio.driver", string(DriverLoopback))
}

func httpIsLocal(p plan) *finding {
	host, port, err := net.SplitHostPort(p.HTTP.Listen)
	if p.use != RealTime || err != nil || strings.EqualFold(host, "localhost") {
		return nil
	}
	if ip, err := netip.ParseAddr(host); err == nil && ip.IsLoopback() {
		return nil
	}
	return blame("http.listen", "not a loopback address: other hosts can read the status and metrics, with no password").
		try("http.listen", "127.0.0.1:"+port)
}
