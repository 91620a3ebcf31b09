package sensing

import (
	"math"

	"github.com/fdmacd/fdmacd/internal/base/evidence"
)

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

// CUSUM is Page's cumulative sum of the log-likelihood ratio between a Gaussian
// primary user of the design power and none. Only evidence that has fallen to zero
// makes it Clear.
type CUSUM struct {
	floors     Floors
	design     float64 // over the quiet floor
	quiet, own weights
	evidence   evidence.Sum
}

// NewCUSUM returns a detector for a primary user whose power is designSNR times the
// quiet floor, or more.
func NewCUSUM(designSNR float64, levels Levels, floors Floors) *CUSUM {
	c := &CUSUM{design: designSNR, evidence: evidence.Sum{Levels: evidence.Levels(levels), Nats: levels.Cap}}
	c.SetFloors(floors)
	return c
}

// SetFloors implements Detector.
func (c *CUSUM) SetFloors(f Floors) {
	c.floors = f
	c.quiet, c.own = f.weights(Quiet, c.design), f.weights(Own, c.design)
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
	g := (sureSigmas + math.Sqrt(sureSigmas*sureSigmas+2*c.evidence.Levels.Alarm)) * math.Sqrt(spread/float64(b.Detect))
	if b.Clear > 0 {
		s := math.Sqrt(2 * c.evidence.Levels.Doubt * spread / float64(b.Clear))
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
	switch b.label(&c.floors, c.design) {
	case Unsensed:
		c.evidence.Miss(b.End)
	case Quiet:
		c.evidence.Add(b.Start, b.End, c.quiet.nats(b))
	case Own:
		c.evidence.Add(b.Start, b.End, c.own.nats(b))
	case Skipped:
	}
}

// Window implements Detector. A CUSUM has a verdict at all times.
func (*CUSUM) Window(_, _ int64) {}

// State implements Detector. It is Busy from halfway between the other levels and the cap.
func (c *CUSUM) State() State { return State(c.evidence.State()) }

// Evidence returns the sum in nats, from 0 to the cap.
func (c *CUSUM) Evidence() float64 { return c.evidence.Nats }

// Onset implements Detector.
func (c *CUSUM) Onset() int64 { return c.evidence.Onset }

// Doubt implements Detector.
func (c *CUSUM) Doubt() { c.evidence.Doubt() }

// Assume implements Detector.
func (c *CUSUM) Assume() { c.evidence.Assume() }
