package model

import (
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

// A detector is an energy test at the threshold that meets the target Pd.
type detector struct {
	test      sensing.EnergyTest
	threshold float64
}

func (p Params) detector(floor, windowS float64) detector {
	test := sensing.EnergyTest{Floor: floor, Primary: p.primary(), Samples: windowS * p.SampleRateHz}
	activity := sensing.Activity{IdleMean: p.IdleMeanS * p.SampleRateHz, ActiveMean: p.ActiveMeanS * p.SampleRateHz}
	return detector{test, test.DetectionThreshold(p.TargetPd, activity)}
}

func (p Params) fdDetector() detector       { return p.detector(1+p.selfInterference(), p.FragmentS) }
func (p Params) hdDetector() detector       { return p.detector(1, p.FragmentS) }
func (p Params) baselineDetector() detector { return p.detector(1, p.HDSensingS) }

// busy is the probability of that verdict when the primary user fills a share of the window.
func (d detector) busy(share float64) float64 { return d.test.Busy(d.threshold, share) }

// A protocol says what happens in a fragment of which the primary user occupies the
// span between two offsets, in seconds.
type protocol func(fromS, toS float64) step

// capacity returns Shannon's bit/s/Hz over a floor, without and with the primary user.
func (p Params) capacity(floor float64) (alone, overlapped float64) {
	return math.Log1p(p.signal()/floor) / math.Ln2, math.Log1p(p.signal()/(floor+p.primary())) / math.Ln2
}

// fullDuplex sends a fragment if the verdict on the one before was idle.
func (p Params) fullDuplex(fd, hd detector) protocol {
	alone, overlapped := p.capacity(fd.test.Floor)
	return func(fromS, toS float64) step {
		activeS := toS - fromS
		afterSilence, afterSending := hd.busy(activeS/p.FragmentS), fd.busy(activeS/p.FragmentS)
		return step{
			earned: bits{sending: (p.FragmentS-activeS)*alone + activeS*overlapped},
			next:   [2][2]float64{{afterSilence, 1 - afterSilence}, {afterSending, 1 - afterSending}},
		}
	}
}

// baseline senses at the start of each fragment, and sends the rest if that was idle.
func (p Params) baseline(d detector) protocol {
	alone, overlapped := p.capacity(1)
	return func(fromS, toS float64) step {
		sensedS := max(min(toS, p.HDSensingS)-fromS, 0)
		activeS := toS - fromS - sensedS
		earned := (1 - d.busy(sensedS/p.HDSensingS)) * ((p.FragmentS-p.HDSensingS-activeS)*alone + activeS*overlapped)
		return step{earned: bits{earned, earned}, next: identity}
	}
}
