package config

// These rules are about mac.two_way.

func twoWayHasClearance(p plan) *finding {
	switch {
	case !p.MAC.TwoWay:
		return nil
	case !p.MAC.Clearance:
		return blame("mac.two_way", "needs mac.clearance, which is what stops a holder that has not found the channel clear in its one-way stage").
			try("mac.clearance", "true").try("mac.two_way", "false")
	case !p.everyBlock():
		return blame("mac.two_way", "sensing.detector %s needs a whole fragment to decide, and only the start of each is sensed", p.Sensing.Detector).
			try("sensing.detector", string(DetectorCUSUM))
	}
	return nil
}

func twoWayIsUsed(p plan) *finding {
	key, period := "mac.fragment", p.t.Fragment
	if gap, burst := p.Gaps(); gap > 0 {
		key, period = "mac.burst", burst+gap
	}
	// The one-way stage is longer than a turnaround.
	excess := period + 2*p.t.Turnaround + 2*p.t.WriteAhead - p.t.Evacuation
	switch {
	case !p.MAC.TwoWay:
		return nil
	case p.MAC.Mode == ModeHD:
		return blame("mac.two_way", "ignored, because mac.mode is hd").try("mac.mode", string(ModeFD)).try("mac.two_way", "false")
	case excess > 0:
		return blame("mac.two_way", "reservations will stay one-way, because %s, a one-way stage and two write-aheads take %v more than mac.evacuation", key, p.atLeast(excess)).
			tryTime(key, p.atMost(period/2)).try("mac.two_way", "false")
	}
	return nil
}

// The list is that of docs/concepts/two-way.md.
func twoWayIsBlind(p plan) *finding {
	atRisk := p.FindsPrimaries() || p.simulated && p.Primary.Enabled && !p.Primary.Waveform.IsWhite()
	if !p.MAC.TwoWay || !atRisk || twoWayIsUsed(p) != nil {
		return nil
	}
	return blame("mac.two_way", "the nodes are blind while both send, so deadlines will be missed for beacons and radar, and at times for a weak microphone or TV station").
		try("mac.two_way", "false")
}
