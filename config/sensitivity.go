package config

import (
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

// leastWindowPd is the probability with which a window that is full of the design signal must be found busy.
const leastWindowPd = 0.999

// weakestProtectable returns the power, over the noise, of the weakest primary user for
// which cusum leaves the air within mac.evacuation.
func (p plan) weakestProtectable() float64 {
	floors := sensing.Floors{Quiet: sensing.Floor{Power: 1}, Own: sensing.Floor{Power: p.sensedFloor()}}
	detector := sensing.NewCUSUM(1, sensing.Levels{Alarm: p.Sensing.AlarmLevel}, floors)
	return detector.Weakest(sensing.Own, sensing.Budget{Detect: max(p.t.Evacuation-p.t.WriteAhead, 0)})
}

// residual returns the simulated self-interference over the noise.
func (p plan) residual() float64 {
	if !p.simulated || p.Channel.Interference != InterferenceResidual {
		return 0
	}
	return p.Channel.Zeta * math.Pow(p.Channel.LinkSNR().Linear(), p.Channel.Xi)
}

// sensedFloor returns the floor to judge sensing by, over the noise. A node with a
// fallback judges its self-interference at run time, so only the noise counts then.
func (p plan) sensedFloor() float64 {
	if p.MAC.Mode != ModeFD || p.Sensing.Fallback != FallbackNone {
		return 1
	}
	return 1 + p.residual()
}

func cusumIsInTime(p plan) *finding {
	weakest := p.weakestProtectable()
	if !p.everyBlock() || p.Sensing.DesignSNR.Linear() >= weakest || fragmentWithinEvacuation(p) != nil {
		return nil
	}
	snr := Decibels(math.Ceil(100*math.Log10(weakest)) / 10)
	f := blame("sensing.design_snr", "%sthe weakest primary user that cusum protects within mac.evacuation (%v) is %v, so deadlines will be missed",
		p.throughResidual(), p.MAC.Evacuation, snr)
	return p.tryLessSensitive(f, snr).try("sensing.detector", string(DetectorFragment))
}

// tryLessSensitive suggests a stronger design signal, but first a fallback if the
// self-interference outweighs the noise.
func (p plan) tryLessSensitive(f *finding, design Decibels) *finding {
	if p.sensedFloor() > 2 {
		f.try("sensing.fallback", string(FallbackHD))
	}
	return f.try("sensing.design_snr", design.String())
}

func fragmentIsSensitive(p plan) *finding {
	if p.everyBlock() || fragmentHoldsBlock(p) != nil || p.MAC.Mode == ModeHD && hdSensingAboveTurnaround(p) != nil {
		return nil
	}
	pd := p.windowPd(p.Sensing.DesignSNR)
	if pd >= leastWindowPd {
		return nil
	}
	f := blame("sensing.design_snr", "%sthe fragment detector finds a whole window of this primary user with probability %.4f, under %v, so deadlines will be missed",
		p.throughResidual(), math.Floor(1e4*pd)/1e4, leastWindowPd)
	if p.Sensing.Threshold == ThresholdDetection {
		f.key = "sensing.threshold"
		f.try("sensing.threshold", string(ThresholdFalseAlarm))
	} else {
		snr := Decibels(math.Floor(float64(p.Sensing.DesignSNR)))
		for snr < 60 && p.windowPd(snr) < leastWindowPd {
			snr++
		}
		p.tryLessSensitive(f, snr)
	}
	return f.try("sensing.detector", string(DetectorCUSUM))
}

// windowPd returns the probability that the fragment detector, designed for a primary
// user, finds a window busy that this user fills.
func (p plan) windowPd(design Decibels) float64 {
	window := p.t.Fragment
	if p.MAC.Mode == ModeHD {
		window = p.t.HDSensing - p.t.Turnaround
	}
	test := sensing.EnergyTest{Floor: p.sensedFloor(), Primary: design.Linear(), Samples: float64(window)}
	if p.Sensing.Threshold == ThresholdFalseAlarm {
		return test.Busy(test.FalseAlarmThreshold(p.Sensing.TargetPf), 1)
	}
	activity := sensing.Activity{
		IdleMean:   float64(max(p.Samples(p.Primary.MeanIdle()), 1)),
		ActiveMean: float64(max(p.Samples(p.Primary.ActiveMean), 1)),
	}
	return test.Busy(test.DetectionThreshold(p.Sensing.TargetPd, activity), 1)
}

func (p plan) throughResidual() string {
	if p.sensedFloor() == 1 {
		return ""
	}
	return "with the self-interference of channel.zeta and channel.xi, "
}
