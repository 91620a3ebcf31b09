package sensing

import "math"

// Target says how a Fragment detector's thresholds are set: from the probability of
// Detection if that is positive, and else from the probability of a FalseAlarm.
type Target struct {
	// FalseAlarm and Detection are probabilities for one window, between 0 and 1.
	FalseAlarm, Detection float64
	// Activity is needed with Detection.
	Activity Activity
}

// Fragment is the energy detector of Tan and Le's protocol. It gives one verdict a
// window, against one threshold while the node transmits and another while it is
// silent; a window with samples of both kinds weighs each by its own. Where no
// Window is asked for, it judges each run of samples of the nominal length.
type Fragment struct {
	design float64 // over the quiet floor
	length int64
	target Target
	floors Floors

	asked struct{ start, end int64 } // end is 0 if there is no request
	at    int64                      // the end of the last block
	sums  windowSums
	state State
	onset int64

	// Thresholds are slow to find and few are in use.
	known     [4]knownThreshold
	knownNext int
}

// windowSums describes the window so far.
type windowSums struct {
	start      int64
	quiet, own struct{ samples, energy float64 }
	spoilt     bool // some samples were not sensed
}

type knownThreshold struct {
	test      EnergyTest
	threshold float64
}

// NewFragment returns a detector with windows of the given nominal length, for a
// primary user whose power is designSNR times the quiet floor.
func NewFragment(designSNR float64, length int64, target Target, floors Floors) *Fragment {
	return &Fragment{design: designSNR, length: length, target: target, floors: floors}
}

// SetFloors implements Detector.
func (f *Fragment) SetFloors(floors Floors) { f.floors = floors }

// SetDesign implements Detector.
func (f *Fragment) SetDesign(snr float64) { f.design = snr }

// Weakest implements Detector: the signal that a whole window all but surely shows
// above a threshold for one false alarm in a hundred, or for the Target's rate.
func (f *Fragment) Weakest(l Label, b Budget) float64 {
	samples, pf := f.length, 0.01
	if b.Clear > 0 {
		samples = min(samples, b.Clear)
	}
	if f.target.Detection <= 0 {
		pf = f.target.FalseAlarm
	}
	test := EnergyTest{Floor: 1, Samples: float64(samples) / f.floors.of(l).spread()}
	return f.floors.weakest(l, test.FalseAlarmThreshold(pf)-1+sureSigmas/math.Sqrt(test.Samples))
}

// Threshold implements Detector. The floor's error counts against its target: the floor
// is taken high for false alarms, and low for detection.
func (f *Fragment) Threshold(label Label, samples int64) float64 {
	floor := f.floors.of(label)
	test := EnergyTest{Floor: floor.Power, Primary: f.design * f.floors.Quiet.Power, Samples: float64(samples) / floor.spread()}
	if f.target.Detection <= 0 {
		return test.FalseAlarmThreshold(f.target.FalseAlarm) * (1 + floor.Error)
	}
	test.Floor /= 1 + floor.Error
	for _, k := range f.known {
		if k.test == test {
			return k.threshold
		}
	}
	k := &f.known[f.knownNext]
	f.knownNext = (f.knownNext + 1) % len(f.known)
	*k = knownThreshold{test, test.DetectionThreshold(f.target.Detection, f.target.Activity)}
	return k.threshold
}

// Window implements Detector.
func (f *Fragment) Window(start, end int64) { f.asked.start, f.asked.end = start, end }

// Observe implements Detector.
func (f *Fragment) Observe(b Block) {
	within := f.asked.end != 0 && b.End > f.asked.start
	if b.Start != f.at || within && f.sums.start < f.asked.start {
		f.sums = windowSums{start: b.Start}
	}
	f.at = b.End
	switch b.label(&f.floors, f.design) {
	case Quiet:
		f.sums.quiet.samples += float64(b.Samples())
		f.sums.quiet.energy += b.Energy
	case Own:
		f.sums.own.samples += float64(b.Samples())
		f.sums.own.energy += b.Energy
	case Unsensed:
		f.Doubt()
	case Skipped:
	}
	switch {
	case within && b.End >= f.asked.end:
		f.decide(f.asked.end - f.asked.start)
		f.asked.end = 0
	case within:
	case f.sums.spoilt:
		f.sums = windowSums{start: b.End}
	case b.End-f.sums.start >= f.length:
		f.decide(f.length)
	}
}

func (f *Fragment) decide(length int64) {
	s := &f.sums
	var excess float64
	if s.quiet.samples > 0 {
		excess += (s.quiet.energy - s.quiet.samples*f.Threshold(Quiet, length)) / f.floors.Quiet.Power
	}
	if s.own.samples > 0 {
		excess += (s.own.energy - s.own.samples*f.Threshold(Own, length)) / f.floors.Own.Power
	}
	switch {
	case !(excess <= 0) || math.IsInf(excess, -1): // a threshold that is not finite tests nothing
		if f.state != Busy {
			f.state, f.onset = Busy, s.start
		}
	case !s.spoilt && 2*(s.quiet.samples+s.own.samples) >= float64(length):
		f.state = Clear
	default:
		f.state = min(f.state, Unsure)
	}
	f.sums = windowSums{start: f.at}
}

// State implements Detector.
func (f *Fragment) State() State { return f.state }

// Onset implements Detector: the start of the first busy window.
func (f *Fragment) Onset() int64 { return f.onset }

// Doubt implements Detector. The window under way can no longer be idle.
func (f *Fragment) Doubt() { f.state, f.sums.spoilt = min(f.state, Unsure), true }

// Assume implements Detector.
func (f *Fragment) Assume() { f.state, f.sums = Clear, windowSums{start: f.at} }
