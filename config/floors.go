package config

import (
	"math"
	"time"
)

// These cautions are about what a node may learn as its noise floor.

// floorIsLearnt reports whether the node has neither a stated floor nor a calibration to check its own against.
func (p plan) floorIsLearnt() bool { return p.floorIs(FloorAuto) && p.Sensing.Calibration == "" }

func givenFloorIsSteady(p plan) *finding {
	if !p.simulated || !p.floorIs(FloorGiven) || p.Channel.GainDrift == 0 {
		return nil
	}
	return blame("sensing.floor", "does not follow channel.gain_drift (%v a minute): a falling gain hides the primary user, and a rising one silences the node", p.Channel.GainDrift).
		try("sensing.floor", string(FloorAuto))
}

func driftIsFollowed(p plan) *finding {
	drift := max(p.Channel.GainDrift, -p.Channel.GainDrift)
	if !p.simulated || p.Sensing.Floor.Kind == FloorGiven || drift <= p.Sensing.MaxDrift {
		return nil
	}
	return blame("channel.gain_drift", "faster than sensing.max_drift (%v a minute), so a rising gain is taken for a primary user", p.Sensing.MaxDrift).
		try("sensing.max_drift", (2*drift).String()).
		try("channel.gain_drift", (p.Sensing.MaxDrift / 2).String())
}

func statedFloorIsTrue(p plan) *finding {
	const tolerance = 0.05 // dB; what a -10 dB design can bear
	if !p.simulated || !p.floorIs(FloorStated) || math.Abs(float64(p.Sensing.Floor.DBFS-p.Channel.Noise)) <= tolerance {
		return nil
	}
	noise := level().format(p.Channel.Noise)
	return blame("sensing.floor", "differs from channel.noise (%s): a high floor misses the primary user, and a low one silences the node", noise).
		try("sensing.floor", noise)
}

func floorIsLearntInSilence(p plan) *finding {
	if !p.simulated || !p.Primary.Enabled || !p.Primary.StartActive || !p.floorIsLearnt() || p.pilotShowsPrimary() {
		return nil
	}
	return blame("sensing.floor", "with primary.start_active the nodes learn the primary user as noise, and transmit over it").
		try("sensing.floor", level().format(p.Channel.Noise))
}

func hardwareIsCalibrated(p plan) *finding {
	if !p.hardware || !p.floorIsLearnt() {
		return nil
	}
	return blame("sensing.calibration", "without it the floor is learnt, and a primary user that is on from the start is taken for noise").
		try("sensing.calibration", "calibration.json")
}

func noiseIsHeardFirst(p plan) *finding {
	const (
		glimpse  = 10 * time.Millisecond // of noise, after which a node can tell a signal from it
		mostRisk = 0.05
	)
	u := &p.Primary
	risk := 1 - math.Exp(-(glimpse-u.IdleMin).Seconds()/u.MeanIdle().Seconds())
	if !p.simulated || !u.Enabled || u.StartActive || !p.floorIsLearnt() || risk < mostRisk {
		return nil
	}
	return blame("sensing.floor", "with primary.idle_min (%v) and primary.idle_mean (%v) the primary user can arrive before the nodes have heard the noise; "+
		"they then take it for noise, and transmit over it until they notice a pause", u.IdleMin, u.MeanIdle()).
		try("sensing.floor", level().format(p.Channel.Noise))
}

func linksAreAudible(p plan) *finding {
	const mostShare = 0.25 // of the design SNR
	if !p.simulated || !p.Primary.Enabled || p.floorIs(FloorGiven) && p.Channel.Interference == InterferenceResidual {
		return nil
	}
	faint := map[int]float64{}
	for _, l := range p.Channel.NodeLinks() {
		if l.SNR < p.Sensing.DesignSNR {
			faint[l.To] += l.SNR.Linear()
		}
		if faint[l.To] > mostShare*p.Sensing.DesignSNR.Linear() {
			return blame("channel.links", "node %d hears others under sensing.design_snr (%v), where it can neither decode nor surely detect them: "+
				"they mask its noise and cause false alarms, and under a falling gain they can hide the primary user", l.To, p.Sensing.DesignSNR).
				try("channel.links", "")
		}
	}
	return nil
}
