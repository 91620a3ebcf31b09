package config

import (
	"fmt"
	"slices"
)

// These rules are about the statistics, the hold-off and the notices.

func (p plan) weighs(s Statistic) bool { return slices.Contains(p.Statistics(), s) }

// tryWeighing suggests one more statistic.
func (p plan) tryWeighing(f *finding, s Statistic) *finding {
	if len(p.Sensing.Statistics.List()) == 0 {
		return f.try("sensing.statistics", string(s))
	}
	return f.try("sensing.statistics", string(p.Sensing.Statistics)+","+string(s))
}

func findingsHaveClearance(p plan) *finding {
	if p.MAC.Clearance || !p.FindsPrimaries() {
		return nil
	}
	return blame("mac.clearance", "without it a node starts whatever it has sensed, so sensing.statistics, mac.holdoff, mac.non_occupancy and mac.notices cannot keep it silent").
		try("mac.clearance", "true")
}

func findingsAreRare(p plan) *finding {
	if !p.FindsPrimaries() || p.Sensing.ConfirmLevel >= p.Sensing.AlarmLevel {
		return nil
	}
	return blame("sensing.confirm_level", "under sensing.alarm_level (%v), so noise will often pass for a primary user and silence the network", p.Sensing.AlarmLevel).
		try("sensing.confirm_level", fmt.Sprint(max(p.Sensing.AlarmLevel, 16)))
}

func timeoutOutlastsHoldOff(p plan) *finding {
	if !p.MAC.Notices || p.MAC.NoticeTimeout > p.MAC.HoldOff {
		return nil
	}
	return blame("mac.notice_timeout", "not above mac.holdoff (%v), so neighbours that did not hear the primary user resume before the node that did", p.MAC.HoldOff).
		tryTime("mac.notice_timeout", 2*p.MAC.HoldOff).
		try("mac.holdoff", "50ms")
}

// A file that config show has written gives every key, and so leaves nothing to a profile that is chosen later.
func fieldIsInForce(p plan) *finding {
	if p.Profile != "field" || p.FindsPrimaries() {
		return nil
	}
	return blame(profileKey, "its statistics, hold-off and notices are all turned off by keys that are given, so it protects no more than testbed; remove those keys").
		try(profileKey, "testbed")
}

func radarIsRecognised(p plan) *finding {
	if p.MAC.NonOccupancy.Value == 0 || p.weighs(StatisticPulse) || !p.isGiven("mac.non_occupancy") {
		return nil
	}
	return p.tryWeighing(blame("mac.non_occupancy", "without pulse in sensing.statistics this node never recognises a radar"), StatisticPulse)
}

func pilotIsSampled(p plan) *finding {
	if p.pilotIsInBand() || !slices.Contains(p.Sensing.Statistics.List(), StatisticPilot) {
		return nil
	}
	return blame("sensing.pilot_offset", "outside the band of radio.sample_rate (%v), so no pilot is looked for", p.Radio.SampleRate).
		try("sensing.statistics", "subband,pulse")
}

func microphoneIsOffCentre(p plan) *finding {
	u := &p.Primary
	if !p.simulated || !u.Enabled || u.Waveform != WaveformMicrophone || u.Speaker != SpeakerSilent || u.Offset != (Offset{}) || !p.weighs(StatisticSubband) {
		return nil
	}
	return blame("primary.offset", "a silent microphone at the very centre is all but a steady carrier there, which a receiver removes with its own DC offset").
		try("primary.offset", "random")
}

func narrowPrimaryIsNoSpur(p plan) *finding {
	u := &p.Primary
	if !p.builtIn || !u.Enabled || !u.StartActive || u.SNR >= p.Sensing.DesignSNR || !p.findsPrimaryAt(u.SNR) || p.pilotShowsPrimary() || p.floorIsLearnt() || p.Sensing.Calibration != "" {
		return nil
	}
	return blame("primary.start_active", "without a calibration the nodes learn this narrow primary user as a spur, and transmit over it until it pauses").
		try("primary.start_active", "false")
}

func noticesAreLost(p plan) *finding {
	if p.Channel.NoticeLoss == 0 || p.builtIn {
		return nil
	}
	return blame("channel.notice_loss", "ignored, because only the built-in network loses notices on purpose").try("channel.notice_loss", "0")
}

// faintestMeasured is the lowest level at which the statistics are known to find their signals.
const faintestMeasured Decibels = -21

// findsPrimaryAt reports whether a node finds the simulated primary user at a level, by the energy or by a statistic.
func (p plan) findsPrimaryAt(snr Decibels) bool {
	switch w := p.Primary.Waveform; {
	case snr >= p.Sensing.DesignSNR:
		return true
	case snr < faintestMeasured:
		return false
	case w == WaveformATSC:
		return p.pilotShowsPrimary()
	case w == WaveformMicrophone || w == WaveformTDMA:
		return p.weighs(StatisticSubband)
	}
	return false
}

// pilotShowsPrimary reports whether the simulated primary user is found without any floor.
func (p plan) pilotShowsPrimary() bool {
	off := p.Primary.Offset.Hertz + atscPilotOffset - p.Sensing.PilotOffset
	return p.Primary.Waveform == WaveformATSC && p.weighs(StatisticPilot) && !p.Primary.Offset.Random && max(off, -off) <= pilotReach
}
