package config

import "github.com/fdmacd/fdmacd/internal/base/evidence"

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
	key, length, period := "mac.fragment", p.t.Fragment, p.t.Fragment
	if gap, burst := p.Gaps(); gap > 0 {
		key, length, period = "mac.burst", burst, burst+gap
	}
	// A node's stage is at least this long. What the canceller leaves makes it longer.
	stage := max(p.t.Turnaround, int64(evidence.ClearingSamples(p.Sensing.DoubtLevel, p.Sensing.DesignSNR.Linear())))
	switch excess := period + stage + 2*p.t.WriteAhead - p.t.Evacuation; {
	case !p.MAC.TwoWay:
		return nil
	case p.MAC.Mode == ModeHD:
		return blame("mac.two_way", "ignored, because mac.mode is hd").try("mac.mode", string(ModeFD)).try("mac.two_way", "false")
	case 4*stage > 3*length:
		return blame("mac.two_way", "reservations will stay one-way, because a holder needs %v to sense down to sensing.design_snr, which is most of %s", p.atLeast(stage), key).
			tryTime(key, p.atLeast(3*stage)).try("mac.two_way", "false")
	case excess > 0:
		return blame("mac.two_way", "reservations will stay one-way, because %s, a one-way stage and two write-aheads take %v more than mac.evacuation", key, p.atLeast(excess)).
			tryTime(key, p.atMost(length-excess-stage)).try("mac.two_way", "false")
	}
	return nil
}

// twoWayIsBlind warns of the primary users that docs/concepts/two-way.md lists as unprotected.
func twoWayIsBlind(p plan) *finding {
	atRisk := p.FindsPrimaries() || p.simulated && p.Primary.Enabled && !p.Primary.Waveform.IsWhite()
	if !p.MAC.TwoWay || !atRisk || twoWayIsUsed(p) != nil {
		return nil
	}
	return blame("mac.two_way", "the nodes are blind while both send, so deadlines will be missed for beacons and radar, and at times for a weak microphone or TV station").
		try("mac.two_way", "false")
}
