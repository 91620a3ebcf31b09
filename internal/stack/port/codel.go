package port

import "math"

// intervalTargets is CoDel's interval as a multiple of its target. The interval must
// span a round trip, and on this link that is a reservation each way.
const intervalTargets = 4

// codel is the drop rule of RFC 8289 for one lane: once every packet has waited longer
// than the target for a whole interval, it drops at a rising rate until one has not.
type codel struct {
	above, dropping bool
	count           int
	dropAt          int64
}

// drops judges a packet that leaves its lane. It never drops the lane's last.
func (c *codel) drops(now, waited, target int64, last bool) bool {
	interval := intervalTargets * target
	switch {
	case target == 0 || waited < target || last:
		c.above, c.dropping = false, false
		return false
	case !c.above:
		// A flow that is soon back resumes near the rate that tamed it.
		c.count /= 2
		if now-c.dropAt > 4*interval {
			c.count = 0
		}
		c.above, c.dropAt = true, now+interval
		return false
	case now < c.dropAt:
		return false
	}
	// Drops that fell due between two bursts are made up, but not those of a longer pause.
	if !c.dropping || now-c.dropAt > target {
		c.dropAt = now
	}
	c.dropping = true
	c.count++
	c.dropAt += int64(float64(interval) / math.Sqrt(float64(c.count)))
	return true
}
