package config

import "time"

// Samples that the receiver needs, beyond the turnaround, to finish a frame and
// to notice the start of one.
const (
	frameEndLatency   = 32
	frameStartLatency = 64
)

// refusals are the rules without which the promises cannot be kept.
var refusals = []rule{
	fragmentWithinEvacuation, turnaroundOfOneSample, turnaroundInRealTime, writeAheadCoversTurnaround,
	sifsCoversTurnaround, slotCoversTurnaround, difsAboveSIFS, fragmentHoldsBlock,
	hdSensingWithinFragment, hdSensingAboveTurnaround, frameFits,
	alarmBelowCap, doubtBelowCap, findingsHaveClearance, twoWayHasClearance, gapCoversSIFS, statisticsExist, policyExists, socketHasPath, gainWithinLimit,
	hardwareHasFrequency, hardwareHasGain, hardwareHasRealFloor,
	peerIsAnother, udpHasAddress, portSuitsVirtualTime,
	loopbackHoldsWriteAhead, offsetWithinBand, idleLastsASample, activeLastsASample, repliesArriveInTime, linksJoinNodes,
	dutyFitsPeriods, varyingLinksFit, filtersLeaveTimeToReply, clocksLeaveTimeToReply, flowsJoinNodes, flowsHaveOneSource,
	buffersFitInMemory, cyclesFitInMemory, snapshotFits,
}

// sensingRefusals are those without which a detector's verdicts mean nothing.
var sensingRefusals = []rule{alarmBelowCap, doubtBelowCap, windowHoldsBlock, statisticsExist, socketHasPath}

func fragmentWithinEvacuation(p plan) *finding {
	need := p.MAC.Fragment + p.Radio.WriteAhead
	if need <= p.MAC.Evacuation {
		return roundedFragmentWithinEvacuation(p)
	}
	f := blame("mac.fragment", "with radio.write_ahead (%v) a node can stay on the air for %v after the primary user returns, over mac.evacuation (%v)",
		p.Radio.WriteAhead, need, p.MAC.Evacuation)
	room := p.MAC.Evacuation - p.Radio.WriteAhead
	if !p.everyBlock() {
		f.tryTime("mac.fragment", room/2)
	}
	return f.tryTime("mac.fragment", room).
		tryTime("radio.write_ahead", p.MAC.Evacuation-p.MAC.Fragment).
		tryTime("mac.evacuation", need).
		tryTime("mac.evacuation", need+p.atLeast(2))
}

func roundedFragmentWithinEvacuation(p plan) *finding {
	need := p.t.Fragment + p.t.WriteAhead
	if need <= p.t.Evacuation {
		return nil
	}
	return blame("mac.fragment", "with radio.write_ahead (%v), and rounded to whole samples, it is over mac.evacuation (%v)", p.Radio.WriteAhead, p.MAC.Evacuation).
		tryTime("mac.fragment", p.atMost(p.t.Evacuation-p.t.WriteAhead)).
		tryTime("mac.evacuation", p.atLeast(need))
}

func turnaroundOfOneSample(p plan) *finding {
	if p.t.Turnaround >= 1 {
		return nil
	}
	return blame("radio.turnaround", "less than one sample at %v", p.Radio.SampleRate).tryTime("radio.turnaround", p.atLeast(1))
}

func turnaroundInRealTime(p plan) *finding {
	if !p.wallClock || p.t.Turnaround >= 2*p.t.Block {
		return nil
	}
	need := p.atLeast(2 * p.t.Block)
	return blame("radio.turnaround", "under two blocks (%v), so for virtual time only: neither hardware nor a strict clock waits for the node", need).
		tryTime("radio.turnaround", need).
		try("channel.clock", string(ClockPaced))
}

func writeAheadCoversTurnaround(p plan) *finding {
	if p.Radio.WriteAhead >= p.Radio.Turnaround {
		return nil
	}
	return blame("radio.write_ahead", "below radio.turnaround (%v), so every sample would reach the radio too late", p.Radio.Turnaround).
		tryTime("radio.write_ahead", p.Radio.Turnaround+p.atLeast(2*p.t.Block)).
		tryTime("radio.write_ahead", p.Radio.Turnaround)
}

func sifsCoversTurnaround(p plan) *finding {
	need := p.t.Turnaround + frameEndLatency
	if p.t.SIFS >= need {
		return nil
	}
	return blame("mac.sifs", "a reply cannot start sooner than radio.turnaround (%v) plus %d samples in the receiver", p.Radio.Turnaround, frameEndLatency).
		tryTime("mac.sifs", p.derivedGap()).
		tryTime("mac.sifs", p.atLeast(need))
}

func slotCoversTurnaround(p plan) *finding {
	need := p.t.Turnaround + frameStartLatency
	if p.t.Slot >= need {
		return nil
	}
	return blame("mac.slot", "a node cannot defer to another sooner than radio.turnaround (%v) plus %d samples in the receiver", p.Radio.Turnaround, frameStartLatency).
		tryTime("mac.slot", p.derivedGap()).
		tryTime("mac.slot", p.atLeast(need))
}

func difsAboveSIFS(p plan) *finding {
	if p.t.DIFS > p.t.SIFS {
		return nil
	}
	slot, sifs, _ := p.Spacing()
	return blame("mac.difs", "not above mac.sifs (%v), so contenders would talk over replies", sifs).
		tryTime("mac.difs", sifs+2*slot).
		tryTime("mac.difs", p.atLeast(p.t.SIFS+1))
}

func fragmentHoldsBlock(p plan) *finding {
	if p.t.Fragment >= p.t.Block {
		return nil
	}
	block := p.atLeast(p.t.Block)
	return blame("mac.fragment", "shorter than one energy block (%v), so it can have no verdict", block).tryTime("mac.fragment", block)
}

func windowHoldsBlock(p plan) *finding {
	if p.everyBlock() {
		return nil
	}
	return fragmentHoldsBlock(p)
}

func hdSensingWithinFragment(p plan) *finding {
	if !p.canUseHD() || p.t.HDSensing < p.t.Fragment {
		return nil
	}
	return blame("mac.hd_sensing", "not below mac.fragment (%v), so half duplex would never transmit", p.MAC.Fragment).
		tryTime("mac.hd_sensing", (p.MAC.Fragment/3).Truncate(time.Microsecond)).
		tryTime("mac.hd_sensing", p.atLeast(p.t.Turnaround+p.t.Block)).
		tryTime("mac.fragment", 3*p.MAC.HDSensing)
}

func hdSensingAboveTurnaround(p plan) *finding {
	if !p.canUseHD() || p.t.HDSensing > p.t.Turnaround {
		return nil
	}
	return blame("mac.hd_sensing", "not above radio.turnaround (%v), so half duplex would have to decide before it has sensed anything", p.Radio.Turnaround).
		tryTime("mac.hd_sensing", (p.MAC.Fragment/3).Truncate(time.Microsecond)).
		tryTime("mac.hd_sensing", p.atLeast(p.t.Turnaround+2*p.t.Block))
}

func alarmBelowCap(p plan) *finding {
	return p.belowCap("sensing.alarm_level", p.Sensing.AlarmLevel, "an alarm would not outlast the evidence that raised it")
}

func doubtBelowCap(p plan) *finding {
	return p.belowCap("sensing.doubt_level", p.Sensing.DoubtLevel, "every frame would count as much as a primary user")
}

func (p plan) belowCap(key string, level float64, harm string) *finding {
	if level < p.Sensing.CapLevel {
		return nil
	}
	return blame(key, "not below sensing.cap_level (%v), so %s", p.Sensing.CapLevel, harm).
		try("sensing.cap_level", formatNumber(3*level))
}

func hardwareHasFrequency(p plan) *finding {
	if !p.hardware || p.Radio.Frequency.IsSet {
		return nil
	}
	return blame("radio.frequency", "required for hardware: give one on which you may transmit").try("radio.frequency", "2.45GHz")
}

func hardwareHasGain(p plan) *finding {
	if !p.hardware || p.Radio.TxGain.IsSet {
		return nil
	}
	return blame("radio.tx_gain", "required for hardware: start from the device's lowest").try("radio.tx_gain", "0dB")
}

func gainWithinLimit(p plan) *finding {
	if limit, ok := p.Radio.MaxTxGain.Get(); ok && p.Radio.TxGain.Or(limit) > limit {
		return blame("radio.tx_gain", "over radio.max_tx_gain (%v), the limit that the daemon starts with", limit).try("radio.tx_gain", limit.String())
	}
	return nil
}

func hardwareHasRealFloor(p plan) *finding {
	if !p.hardware || p.Sensing.Floor.Kind != FloorGiven {
		return nil
	}
	return blame("sensing.floor", "only the loopback knows its true floor, and hardware is asked for").try("sensing.floor", string(FloorAuto))
}

func peerIsAnother(p plan) *finding {
	own := p.MAC.Address
	if p.builtIn {
		own = Some(p.nodeAddress(0))
	}
	if !p.Port.Peer.IsSet || p.Port.Peer != own {
		return nil
	}
	return blame("port.peer", "this is the node's own address").try("port.peer", "broadcast")
}

func udpHasAddress(p plan) *finding {
	if p.use != RealTime || p.Port.Kind != PortUDP || p.Port.Listen != "" || p.Port.Forward != "" {
		return nil
	}
	return blame("port.kind", "needs port.listen, port.forward or both").try("port.listen", "127.0.0.1:9478")
}

func portSuitsVirtualTime(p plan) *finding {
	if p.use != VirtualTime || p.Port.Kind == PortGenerator || p.Port.Kind == PortNone {
		return nil
	}
	return blame("port.kind", "carries the host's traffic, which cannot follow virtual time: it is for run").try("port.kind", string(PortGenerator))
}

func snapshotFits(p plan) *finding {
	const maxSamples = 1 << 26
	if samples := p.Samples(p.Snapshot.Length); samples > maxSamples {
		return blame("snapshot.length", "is %d samples, and the ring holds at most %d", samples, maxSamples).
			tryTime("snapshot.length", p.atMost(maxSamples))
	}
	return nil
}
