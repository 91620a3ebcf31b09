package pump

import (
	"fmt"
	"math"
	"time"
)

const (
	// A rate is wrong if rateWindows in a row are each off by more than rateTolerance, and agree to within
	// rateAgreement of that error. A stall or a jump of the clock spoils only one or two.
	rateWindow    = 250 * time.Millisecond
	rateWindows   = 6
	rateTolerance = 0.01
	rateAgreement = 0.2
)

// An arrival is a read: when it came by the host's clock, and the time of its end by the radio's.
type arrival struct{ hostNs, radioNs int64 }

func (a arrival) offsetNs() int64 { return a.hostNs - a.radioNs }

// rateCheck notices a radio that streams at another rate than it claims. Every deadline is counted in
// samples, so none would hold. It compares the promptest arrivals of successive windows.
type rateCheck struct {
	claimedHz float64

	windowEndNs         int64 // 0 before the first arrival
	promptest, previous arrival
	errorRatio          float64 // of the first window of the run
	run                 int
}

func (c *rateCheck) observe(a arrival) error {
	if a.hostNs < c.windowEndNs {
		if a.offsetNs() < c.promptest.offsetNs() {
			c.promptest = a
		}
		return nil
	}
	from, to := c.previous, c.promptest
	c.previous, c.promptest, c.windowEndNs = to, a, a.hostNs+int64(rateWindow)
	if from == (arrival{}) {
		return nil
	}
	off := float64(to.radioNs-from.radioNs)/float64(to.hostNs-from.hostNs) - 1
	switch {
	case math.Abs(off) <= rateTolerance:
		c.run = 0
	case c.run > 0 && math.Abs(off/c.errorRatio-1) <= rateAgreement:
		c.run++
	default:
		c.run, c.errorRatio = 1, off
	}
	if c.run < rateWindows {
		return nil
	}
	return fmt.Errorf("by the host's clock the radio delivers about %.3g MS/s, not the %g MS/s that it claims: "+
		"try another radio.sample_rate, and a lower one if the host or the link cannot keep up", c.claimedHz*(1+off)/1e6, c.claimedHz/1e6)
}
