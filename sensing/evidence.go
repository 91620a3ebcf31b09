package sensing

import "math"

// Levels are the marks on a scale of evidence, in nats. All are positive,
// and Cap is the highest. The daemon's defaults for its CUSUM are 8, 8 and 24.
type Levels struct {
	// Alarm ends clearance. False alarms grow rarer about e-fold with each nat.
	Alarm float64
	// Doubt is where evidence is raised to by samples that were not sensed. A
	// primary user that came meanwhile is then taken for idle with odds of e^-Doubt.
	Doubt float64
	// Cap bounds the evidence, so that a strong primary user is soon forgotten once it
	// has gone. An alarm jumps to it, so that a weak one is not.
	Cap float64
}

// evidence is Page's cumulative sum, with the rules of clearance that CUSUM and every
// Statistic are held to. Only a sum that has fallen to zero is clear.
type evidence struct {
	levels Levels
	nats   float64
	clear  bool
	lowAt  int64 // when the sum was last zero, or last reset by doubt
	onset  int64
}

// add takes the log-likelihood ratio of a block.
func (e *evidence) add(b Block, nats float64) {
	before := e.state()
	e.nats += nats
	switch {
	case e.nats <= 0:
		e.nats, e.clear, e.lowAt = 0, true, b.End
	case e.clear && e.nats < e.levels.Alarm:
	case e.clear || !(e.nats <= e.levels.Cap): // the latter also catches NaN
		e.nats, e.clear = e.levels.Cap, false
	}
	if before != Busy && e.state() == Busy {
		e.onset = min(e.lowAt, b.Start)
	}
}

// miss takes a block that was not sensed.
func (e *evidence) miss(b Block) {
	e.doubt()
	if e.state() != Busy {
		e.lowAt = b.End
	}
}

func (e *evidence) doubt() { e.nats, e.clear = max(e.nats, e.levels.Doubt), false }

func (e *evidence) assume() { e.nats, e.clear = 0, true }

// state is Busy from halfway between the other levels and the cap.
func (e *evidence) state() State {
	switch {
	case e.clear:
		return Clear
	case e.nats < (max(e.levels.Alarm, e.levels.Doubt)+e.levels.Cap)/2:
		return Unsure
	}
	return Busy
}

// clearingSigmas is the margin of ClearingSamples: about once in 1000 it takes longer.
const clearingSigmas = 3

// ClearingSamples returns how many samples of white noise a CUSUM needs to work off the Doubt, if its design
// signal has that power over the floor.
func (l Levels) ClearingSamples(snr float64) float64 {
	// After n samples the evidence is Gaussian, with a deviation of about d = snr*sqrt(n) and a mean of d*d/2.
	d := clearingSigmas + math.Sqrt(clearingSigmas*clearingSigmas+2*l.Doubt)
	return d * d * (1 + snr) / (snr * snr)
}
