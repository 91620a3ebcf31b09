package sensing

import "math"

// Levels are the marks on a CUSUM's scale of evidence, in nats. All are positive,
// and Cap is the highest. The daemon's defaults are 8, 8 and 24.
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

// CUSUM is Page's cumulative sum of the log-likelihood ratio between a Gaussian
// primary user of the design power and none. Only evidence that has fallen to zero
// makes it Clear.
type CUSUM struct {
	levels Levels
	busy   float64 // the evidence from which the State is Busy
	floors Floors
	design float64 // over the quiet floor
	// A sample of power x adds x*gain - offset.
	quiet, own struct{ gain, offset float64 }

	evidence float64
	clear    bool
	lowAt    int64 // when the evidence was last zero, or last reset by doubt
	onset    int64
}

// NewCUSUM returns a detector for a primary user whose power is designSNR times the
// quiet floor, or more.
func NewCUSUM(designSNR float64, levels Levels, floors Floors) *CUSUM {
	c := &CUSUM{levels: levels, busy: (max(levels.Alarm, levels.Doubt) + levels.Cap) / 2, design: designSNR, evidence: levels.Cap}
	c.SetFloors(floors)
	return c
}

// SetFloors implements Detector.
func (c *CUSUM) SetFloors(f Floors) {
	c.floors = f
	weigh := func(floor Floor) (gain, offset float64) {
		g := c.design * f.Quiet.Power / floor.Power
		// The test is between the highest that the floor may be, and the lowest with
		// the primary user on top. Spread makes each sample worth less.
		margin := min(floor.Error, g/4)
		g = (g - 2*margin) / (1 + margin)
		return g / (1 + g) / (floor.Power * (1 + margin)) / floor.spread(), math.Log1p(g) / floor.spread()
	}
	c.quiet.gain, c.quiet.offset = weigh(f.Quiet)
	c.own.gain, c.own.offset = weigh(f.Own)
}

// SetDesign implements Detector.
func (c *CUSUM) SetDesign(snr float64) {
	c.design = snr
	c.SetFloors(c.floors)
}

// Weakest implements Detector.
func (c *CUSUM) Weakest(l Label, b Budget) float64 {
	// After n samples of a weak signal g, the evidence is Gaussian with a deviation of
	// s = g*sqrt(n/spread) and a mean of s*s/2. Without the signal the mean is opposite.
	spread := c.floors.of(l).spread()
	g := (sureSigmas + math.Sqrt(sureSigmas*sureSigmas+2*c.levels.Alarm)) * math.Sqrt(spread/float64(b.Detect))
	if b.Clear > 0 {
		s := math.Sqrt(2 * c.levels.Doubt * spread / float64(b.Clear))
		g = max(g, s*(1+2*s/3)) // the factor is the next term of the series in g
	}
	return c.floors.weakest(l, g)
}

// Threshold implements Detector: samples above it add to the evidence.
func (c *CUSUM) Threshold(l Label, _ int64) float64 {
	if l == Own {
		return c.own.offset / c.own.gain
	}
	return c.quiet.offset / c.quiet.gain
}

// Observe implements Detector.
func (c *CUSUM) Observe(b Block) {
	weight := &c.quiet
	switch b.label(&c.floors, c.design) {
	case Skipped:
		return
	case Unsensed:
		c.Doubt()
		if c.State() != Busy {
			c.lowAt = b.End
		}
		return
	case Own:
		weight = &c.own
	case Quiet:
	}
	before := c.State()
	c.evidence += b.Energy*weight.gain - float64(b.Samples())*weight.offset
	switch {
	case c.evidence <= 0:
		c.evidence, c.clear, c.lowAt = 0, true, b.End
	case c.clear && c.evidence < c.levels.Alarm:
	case c.clear || !(c.evidence <= c.levels.Cap): // the latter also catches NaN
		c.evidence, c.clear = c.levels.Cap, false
	}
	if before != Busy && c.State() == Busy {
		c.onset = min(c.lowAt, b.Start)
	}
}

// Window implements Detector. A CUSUM has a verdict at all times.
func (*CUSUM) Window(_, _ int64) {}

// State implements Detector. It is Busy from halfway between the other levels and the cap.
func (c *CUSUM) State() State {
	switch {
	case c.clear:
		return Clear
	case c.evidence < c.busy:
		return Unsure
	}
	return Busy
}

// Evidence returns the sum in nats, from 0 to the cap.
func (c *CUSUM) Evidence() float64 { return c.evidence }

// Onset implements Detector.
func (c *CUSUM) Onset() int64 { return c.onset }

// Doubt implements Detector.
func (c *CUSUM) Doubt() { c.evidence, c.clear = max(c.evidence, c.levels.Doubt), false }

// Assume implements Detector.
func (c *CUSUM) Assume() { c.evidence, c.clear = 0, true }
